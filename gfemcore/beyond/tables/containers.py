"""Which kind of file this is, and the arrays in those of NumPy, MATLAB and classic NetCDF."""

import json
import math
import os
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

from .arranging import Keywords, Parts, check_size
from .entries import MATLAB_NUMBERS, Entries, Entry, Index, chosen, decoded, names_in, stacked, viscosities_in

Opener = Callable[[Path], AbstractContextManager[Entries]]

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


def opener_for(path: Path) -> Opener | None:
    """The function that opens this kind of binary file, or None for text."""
    with path.open("rb") as file:
        start = file.read(4096)
    if any(start[offset:].startswith(b"\x89HDF\r\n\x1a\n") for offset in (0, 512, 1024, 2048)):
        from .hdf5 import entries_of

        return entries_of
    is_npz = start.startswith(b"PK") and b".npy" in start[:300]
    for pattern, what in _NOT_READ.items():
        if (re.match(pattern, start) and not is_npz) or (path.suffix.lower() in (".pkl", ".pickle", ".pt")):
            raise InputError(f"is {what}")
    if start[124:128] in (b"\0\1IM", b"\1\0MI") or (path.suffix.lower() == ".mat" and b"\0\0" in start[:20]):
        return _matlab
    openers = {b"PK": _npz, b"\x93NUMPY": _npy, b"CDF\1": _netcdf, b"CDF\2": _netcdf}
    return next((opener for signature, opener in openers.items() if start.startswith(signature)), None)


def parts_of(path: Path, opener: Opener, keywords: Keywords) -> Parts:
    try:
        with opener(path) as entries:
            return chosen(entries, keywords)
    except InputError:
        raise
    except Exception as error:  # damage can show as nearly any error of these libraries
        raise InputError(f"is truncated, damaged or being written ({error!r}): copy or save it again") from error


def _part_of(read: Callable[[], Any], index: Index) -> Any:
    return read()[index]


def _numpy_entry(shape: tuple[int, ...], dtype: np.dtype, read: Callable[[], Any], axes: str = "") -> Entry | str:
    if dtype.kind in "iufc":
        return Entry(shape, partial(_part_of, read), names_in(axes))
    return "a pickle" if dtype.hasobject else f"an array of {dtype}"


@contextmanager
def _npy(path: Path) -> Iterator[Entries]:
    with path.open("rb") as file:
        shape, dtype = npy_header(file)
    yield {"u": _numpy_entry(shape, dtype, partial(np.load, path, mmap_mode="r", allow_pickle=False))}


@contextmanager
def _npz(path: Path) -> Iterator[Entries]:
    with zipfile.ZipFile(path) as zipped:
        archive = Archive(zipped, os.path.getsize(path))

        def text(name: str) -> str:
            short = name in archive and archive.unpacked_bytes(name) < SIGNATURE_BYTES
            return str(archive.read(name)) if short and archive.peek(name)[1].kind == "U" else ""

        def read(name: str) -> Any:
            check_size(archive.peek(name)[0], f'"{name}"')  # of all its samples
            return archive.read(name)

        axes = "t,x" if text("format") == SIGNATURE else text("axes")
        header = json.loads(str(archive.read("header", most=1))) if text("format") == SIGNATURE else {}
        arrays = {name: _numpy_entry(*archive.peek(name), partial(read, name), axes) for name in archive.names()}
        yield arrays | viscosities_in(header)


@contextmanager
def _matlab(path: Path) -> Iterator[Entries]:
    from scipy.io import loadmat, whosmat

    def read(name: str, shape: tuple[int, ...]) -> Any:
        check_size(shape, f'"{name}"')
        return loadmat(path, appendmat=False, variable_names=[name])[name]

    def add(name: str, value: Any) -> None:
        if not isinstance(value, np.ndarray):
            entries[name] = "a sparse matrix"
        elif value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                add(f"{name}/{field}", value[field].item())
        elif value.dtype.names:
            entries[name] = "an array of structs"
        else:
            cells = value.dtype.hasobject
            entries[name] = stacked(list(value.flat)) if cells else _numpy_entry(value.shape, value.dtype, value.view)

    listing = whosmat(path, appendmat=False, chars_as_strings=False)
    stated = any(name == "axes" and kind == "char" and math.prod(shape) < 100 for name, shape, kind in listing)
    entries: Entries = {}
    axes = "".join(read("axes", ())) if stated else ""
    for name, shape, kind in listing:
        if kind in ("struct", "cell"):
            add(name, read(name, shape))
        elif kind in MATLAB_NUMBERS:
            entries[name] = _numpy_entry(shape, np.dtype(float), partial(read, name, shape), axes)
        else:
            entries[name] = f"MATLAB's {kind}"
    yield entries


@contextmanager
def _netcdf(path: Path) -> Iterator[Entries]:
    from scipy.io import netcdf_file

    # What NetCDF writes in place of a value that was never given, unless the variable names another.
    default_fills = {"h": -32767, "i": -2147483647, "f": 9.969209968386869e36, "d": 9.969209968386869e36}

    def read(variable: Any, index: Index) -> Any:
        unwritten = None if "_FillValue" in variable._attributes else default_fills.get(variable.typecode())
        return decoded(np.asarray(variable.data[index]), variable._attributes, unwritten)

    check_size([path.stat().st_size // 8], "its variables, or more")
    with netcdf_file(path, mmap=False) as file:
        yield viscosities_in(file._attributes) | {
            name: "text"
            if variable.typecode() == "c"
            else Entry(variable.shape, partial(read, variable), variable.dimensions)
            for name, variable in file.variables.items()
        }
