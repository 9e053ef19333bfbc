"""The arrays in a binary file, as the usual library for its format returns them."""

import json
import re
import warnings
from collections import ChainMap
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from numpy.lib import format as npy

from gfemcore.errors import InputError
from gfemcore.optional import require

from .arranging import check_size
from .entries import Entries, Entry, entry_of, text_of

# An HDF5 file with one of these attributes keeps to NetCDF's conventions, and so netCDF4 reads it.
_MASKING = {"_FillValue", "missing_value", "valid_range", "valid_min", "valid_max"}
_OF_NETCDF = _MASKING | {"scale_factor", "add_offset", "_NCProperties", "_Netcdf4Dimid"}


def entries_of(path: Path, opened: ExitStack) -> Entries | None:
    """None for text. The arrays can be read until `opened` is closed."""
    with path.open("rb") as file:
        start = file.read(4096)
        for offset in (0, *(2**power for power in range(9, path.stat().st_size.bit_length()))):  # after a user block
            file.seek(offset)
            if file.read(8) == b"\x89HDF\r\n\x1a\n":
                return _hdf5(path, opened)
    if start.startswith(b"PK") and b".npy" in start[:300]:
        return dict(_npz(opened.enter_context(np.load(path, allow_pickle=False))))
    if start.startswith(b"\x93NUMPY"):
        return dict(_unfolded("u", np.load(path, mmap_mode="r", allow_pickle=False)))
    if re.match(b"CDF[\1\2\5]", start):
        return _netcdf(path, opened)
    if start.startswith((b"Octave-1-", b"# Created by Octave")) and re.search(rb"^Octave|# name: ", start):
        raise InputError("is in a format of Octave's: save it with save -v7")
    is_mat = start[124:128] in (b"\0\1IM", b"\1\0MI") or (path.suffix.lower() == ".mat" and b"\0\0" in start[:20])
    return _mat(path) if is_mat else None


def _unit(attributes: Any) -> str:
    return next((text_of(attributes[name]) for name in attributes if name.lower() in ("unit", "units")), "")


def _npz(archive: Any) -> Iterator[tuple[str, Entry]]:
    is_saved = {"format", "header"} <= set(archive) and str(archive["format"]) == "gfemcore solution"
    facts = json.loads(str(archive["header"])) | {"axes": "t,x"} if is_saved else {}
    for name in archive:
        with archive.zip.open(f"{name}.npy") as stream:
            npy.read_magic(stream)
            shape = npy.read_array_header_1_0(stream)[0]
        check_size(shape, f'"{name}"')  # NumPy reads an array whole, with all its samples
        yield name, Entry(shape, partial(lambda name, index: archive[name][index], name), facts)


def _mat(path: Path) -> Entries:
    with suppress(TypeError):  # whosmat cannot list MATLAB's objects, such as strings and tables
        for name, shape, _ in scipy.io.whosmat(path, appendmat=False):
            check_size(shape, f'"{name}"')
    with warnings.catch_warnings(action="ignore", category=scipy.io.matlab.MatReadWarning):  # on such objects
        variables = scipy.io.loadmat(path, appendmat=False, simplify_cells=True)
    return dict(pair for name in variables if not name.startswith("__") for pair in _unfolded(name, variables[name]))


def _unfolded(name: str, value: Any) -> Iterator[tuple[str, Entry | str]]:
    """The fields of a struct are named as if it were their group. A cell array has a row for each cell."""
    if isinstance(value, dict):
        for field, content in value.items():
            yield from _unfolded(f"{name}/{field}", content)
        return
    array = np.asarray(value, object if isinstance(value, list) else None)
    if array.dtype == object and len({np.shape(cell) for cell in array.flat}) == 1:
        array = np.array(array.tolist())
    yield name, "an object, or unlike cells" if array.dtype.hasobject else entry_of(array)


def _netcdf(path: Path, opened: ExitStack) -> Entries:
    import netCDF4

    def entries_in(group: Any) -> Iterator[tuple[str, Entry]]:
        for name, variable in group.variables.items():
            own = vars(variable)
            # NetCDF's conventions give bytes no default fill value, but netCDF4 would mask -127.
            variable.set_auto_mask(variable.dtype not in ("i1", "u1") or bool(_MASKING & own.keys()))
            # For unnamed axes, the library makes up names that go by their lengths alone.
            axes = () if "phony_dim" in str(variable.dimensions) else variable.dimensions
            entry = Entry(variable.shape, variable.__getitem__, vars(file) | own, axes, _unit(own))
            yield f"{group.path}/{name}".lstrip("/"), entry
        for inner in group.groups.values():
            yield from entries_in(inner)

    file = opened.enter_context(netCDF4.Dataset(path.resolve()))
    if file.disk_format == "NETCDF3":
        # Beyond the end of such a file, netCDF4 reads zeros. If it is whole, other bytes there change nothing.
        check_size([path.stat().st_size // 8], "its variables, or more")
        with netCDF4.Dataset("padded", memory=path.read_bytes() + b"\1" * 2**16) as padded:
            for name, variable in file.variables.items():
                last = (slice(-1, None),) * variable.ndim
                if np.asarray(variable[last]).tobytes() != np.asarray(padded[name][last]).tobytes():
                    raise EOFError(f"it ends within {name}")
    return dict(entries_in(file))


def _hdf5(path: Path, opened: ExitStack) -> Entries:
    """Also NetCDF-4, and the formats of MATLAB 7.3 and Octave, which are built on it."""
    h5py = require("h5py", "is an HDF5 file, and reading it")
    file, links = opened.enter_context(h5py.File(path)), dict[str, Any]()
    file.visititems_links(links.__setitem__)
    items = {name: file.get(name) for name, link in links.items() if not isinstance(link, h5py.ExternalLink)}
    arrays = {name: item for name, item in items.items() if isinstance(item, h5py.Dataset) and item.file == file}
    arrays = {name: item for name, item in arrays.items() if not (item.external or item.is_virtual)}
    foreign = [name for name in links if name not in arrays and not isinstance(items.get(name), h5py.Group)]
    entries: dict[str, Entry | str] = {}
    if any(_OF_NETCDF & set(item.attrs) for item in (file, *arrays.values())):
        entries, arrays = dict(_netcdf(path, opened)), {}
    for name, item in arrays.items():
        by_octave = "OCTAVE_NEW_FORMAT" in item.parent.attrs  # which keeps a variable as name/type and name/value
        if item.shape is not None and not name.startswith("#") and not (by_octave and name.endswith("/type")):
            entries[name.replace("/value", "") if by_octave else name] = _hdf5_entry(item, by_octave)
    return entries | dict.fromkeys(foreign, "a link to another file, or to nothing")


def _hdf5_entry(item: Any, by_octave: bool) -> Entry | str:
    kind = text_of(item.attrs.get("MATLAB_class", ""))
    if kind == "char":
        return Entry((), lambda _: text_of(item[()]))
    if kind == "cell" and item.dtype.hasobject:
        shape = (item.size, *item.file[item[(0,) * item.ndim]].shape[::-1])
        return Entry(shape, lambda index: np.array([_read(item.file[cell], ()).T for cell in item[()].flat])[index])
    if kind and not re.fullmatch(r"double|single|u?int\d+", kind):
        return f"MATLAB's {kind}"
    if kind or by_octave:  # which store the transpose
        return Entry(item.shape[::-1], lambda index: _read(item, index[::-1]).T)
    labels = [text_of(label) for label in item.attrs.get("DIMENSION_LABELS", [""] * item.ndim)]
    axes = tuple(axis[0].name.rpartition("/")[2] if len(axis) else label for axis, label in zip(item.dims, labels))
    attributes = ChainMap(item.attrs, item.parent.attrs, item.file.attrs)
    return Entry(item.shape, partial(_read, item), attributes, axes if any(axes) else (), _unit(item.attrs))


def _read(item: Any, index: tuple[slice, ...]) -> Any:
    from h5py import h5z

    filters = item.id.get_create_plist()
    if not all(h5z.filter_avail(filters.get_filter(i)[0]) for i in range(filters.get_nfilters())):
        require("hdf5plugin", "is compressed by a filter that h5py lacks, and reading it")  # it registers its filters
    values = np.asarray(item[index])
    return values["real"] + 1j * values["imag"] if values.dtype.names == ("real", "imag") else values
