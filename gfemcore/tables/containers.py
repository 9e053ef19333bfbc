"""Which kind of file this is, and the arrays in those of NumPy and classic NetCDF."""

import io
import json
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gfemcore.errors import InputError
from gfemcore.files.archive import Archive, npy_header
from gfemcore.files.saved import SIGNATURE, SIGNATURE_BYTES
from gfemcore.optional import require

from . import matlab
from .arranging import check_size
from .conventions import decoded, text_of
from .entries import Entries, Entry

# How the files begin that we know and do not read; what each is, and the remedy.
_NOT_READ = {
    rb"\x80[\x02-\x05]": "a pickle, which could run any code and is never read: save the arrays with np.savez",
    rb"version https://git-lfs": "a Git LFS pointer, and not the file itself: fetch that with git lfs pull",
    rb"(# Created by Octave.*\s+)?# name: .*\s+# type:": "in Octave's text format: save it there with save -v7",
    rb"Octave-1-": "in Octave's binary format: save it there with save -v7",
    rb"\s*\d+\s+(grid|patch)_number": "Clawpack's fort.q, one frame of a run: load the frames with clawpack.pyclaw, "
    "and give gf.check the arrays (x, t, u)",
    rb"(?s)PK.*(\[Content_Types\]|xl/|opendocument)|\xd0\xcf\x11\xe0": "a spreadsheet or a document: save it as CSV",
    rb"\x1f\x8b|BZh\d|\xfd7zXZ|\x28\xb5\x2f\xfd": "compressed: unpack it",
    rb"PAR1|ARROW1": "a Parquet or Arrow file: load it with pandas, and give gf.check the arrays (x, t, u)",
    rb"(?i)\s*<(!doctype html|html)": "a web page: download the raw file that it shows",
}


def opener_for(path: Path) -> Callable[[Path], AbstractContextManager[Entries]] | None:
    """The function that opens this kind of binary file, or None for text."""
    with path.open("rb") as file:
        start = file.read(4096)
        for offset in (0, *(2**power for power in range(9, path.stat().st_size.bit_length()))):  # after a user block
            file.seek(offset)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                require("h5py", "is an HDF5 file, and reading it")
                from . import hdf5

                return hdf5.entries_of
    is_npz = start.startswith(b"PK") and b".npy" in start[:300]
    for pattern, what in _NOT_READ.items():
        if (re.match(pattern, start) and not is_npz) or (path.suffix.lower() in (".pkl", ".pickle", ".pt")):
            raise InputError(f"is {what}")
    if start[124:128] in (b"\0\1IM", b"\1\0MI") or (path.suffix.lower() == ".mat" and b"\0\0" in start[:20]):
        return matlab.entries_of
    openers = {b"PK": _npz, b"\x93NUMPY": _npy, b"CDF\1": _netcdf, b"CDF\2": _netcdf, b"CDF\5": _netcdf}
    return next((opener for signature, opener in openers.items() if start.startswith(signature)), None)


def _numpy_entry(shape: tuple[int, ...], dtype: np.dtype, read: Callable[[], Any], facts: Any) -> Entry | str:
    if dtype.kind in "iufc":
        return Entry(shape, lambda index: read()[index], facts)
    return "a pickle" if dtype.hasobject else f"an array of {dtype}"


@contextmanager
def _npy(path: Path) -> Iterator[Entries]:
    with path.open("rb") as file:
        yield {"u": _numpy_entry(*npy_header(file), partial(np.load, path, mmap_mode="r", allow_pickle=False), {})}


@contextmanager
def _npz(path: Path) -> Iterator[Entries]:
    with zipfile.ZipFile(path) as zipped:
        archive = Archive(zipped, path.stat().st_size)

        def text(name: str) -> str:
            short = name in archive and archive.unpacked_bytes(name) < SIGNATURE_BYTES
            return text_of(archive.read(name)) if short and archive.peek(name)[1].kind in "US" else ""

        def read(name: str) -> Any:
            check_size(archive.peek(name)[0], f'"{name}"')  # of all its samples
            return archive.read(name)

        is_saved = text("format") == SIGNATURE
        facts = json.loads(str(read("header"))) | {"axes": "t,x"} if is_saved else {"axes": text("axes")}
        yield {name: _numpy_entry(*archive.peek(name), partial(read, name), facts) for name in archive.names()}


@contextmanager
def _netcdf(path: Path) -> Iterator[Entries]:
    """SciPy and netCDF4 both give the attributes of a file or a variable as its `vars`."""
    from scipy.io import netcdf_file

    def entry(variable: Any) -> Entry | str:
        raw, own = np.asarray(variable[...]), vars(variable)
        if raw.dtype.kind not in "iuf":
            return "text"
        return Entry(raw.shape, lambda index: decoded(raw[index], own, True), vars(file) | own, variable.dimensions)

    check_size([path.stat().st_size // 8], "its variables, or more")
    if (content := path.read_bytes()).startswith(b"CDF\5"):
        # From the disk, netCDF4 would read zeros beyond the end of a truncated file.
        file = require("netCDF4", "is in NetCDF's format CDF-5, and reading it").Dataset("table", memory=content)
        file.set_auto_maskandscale(False)
    else:
        file = netcdf_file(io.BytesIO(content))
    with file:
        yield {name: entry(variable) for name, variable in file.variables.items()}
