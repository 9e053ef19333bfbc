"""The arrays in an HDF5 file, and in the formats that are built on it: NetCDF-4, and those of MATLAB and Octave."""

import contextlib
import itertools
from collections import ChainMap
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array
from gfemcore.optional import require

from .arranging import check_size
from .conventions import decoded, text_of
from .entries import Entries, Entry
from .matlab import NUMBERS, stacked


@contextlib.contextmanager
def entries_of(path: Path) -> Iterator[Entries]:
    def note(name: str, item: Any) -> None:
        is_array = isinstance(item, h5py.Dataset) and item.shape is not None and not name.startswith("#")
        if is_array and not text_of(item.attrs.get("NAME")).startswith("This is a netCDF dimension but not"):
            octave = name.endswith("/value") and ("OCTAVE_NEW_FORMAT" in item.parent.attrs or "type" in item.parent)
            name = name.replace("/value", "") if octave else name
            if name == "axes" and item.size < 100 and item.nbytes < 1000 and not (item.external or item.is_virtual):
                is_codes = item.dtype.kind in "iu"  # as MATLAB and Octave store a text
                stated["axes"] = np.ravel(item).astype(np.uint8).tobytes() if is_codes else item[()]
            else:
                entries[name] = _entry(item, octave, stated)

    entries: dict[str, Entry | str] = {}
    stated: dict[str, bytes] = {}
    with h5py.File(path, "r") as file:
        file.visititems(note)
        yield entries


def _entry(item: Any, octave: bool, stated: dict[str, bytes]) -> Entry | str:
    matlab = text_of(item.attrs.get("MATLAB_class"))
    if item.external or item.is_virtual:
        return "a link to other files"
    if matlab == "cell" and h5py.check_ref_dtype(item.dtype):
        check_size(item.shape, "a cell array")
        return stacked([_entry(item.file[reference], False, {}) for reference in item[()].flat])
    if matlab and matlab not in NUMBERS:
        return f"MATLAB's {matlab}"
    if item.dtype.kind not in "iufc" and item.dtype.names != ("real", "imag"):
        return "a range or a record" if item.dtype.names else f"an array of {item.dtype}"
    if matlab or octave:  # which store the transpose
        return Entry(item.shape[::-1], lambda index: _read(item, index[::-1]).T, stated)
    # Along an unlimited axis, a variable may end sooner than its scale. The last records were then never written.
    ends = zip(item.shape, item.maxshape, item.dims)
    shape = tuple(max(length, len(axis[0])) if most is None and len(axis) else length for length, most, axis in ends)
    attributes = ChainMap(item.attrs, item.parent.attrs, item.file.attrs, stated)
    return Entry(shape, partial(_read, item), attributes, _axes(item))


def _axes(item: Any) -> tuple[str, ...]:
    """The names of the scales, or failing those, the labels.

    xarray copies the labels whatever becomes of the axes, and HDF5's own function for them crashes on its copy.
    """
    scales = tuple(axis[0].name.rpartition("/")[2] if len(axis) else "" for axis in item.dims)
    labels = tuple(map(text_of, np.ravel(item.attrs.get("DIMENSION_LABELS", ()))))
    return scales if any(scales) else labels if any(labels) else ()


def _read(item: Any, index: tuple[slice, ...]) -> Array:
    """Decoded, and with NaN for all that was never written."""
    _check_filters(item)
    raw = np.zeros([part.stop - part.start for part in index], item.dtype)
    written = np.zeros(raw.shape, bool)
    corners, sizes = _written_blocks(item)
    for corner in corners:
        ends = [(max(i.start, c), min(i.stop, c + size, n)) for i, c, size, n in zip(index, corner, sizes, item.shape)]
        if all(start < stop for start, stop in ends):
            place = tuple(slice(start - i.start, stop - i.start) for i, (start, stop) in zip(index, ends))
            raw[place], written[place] = item[tuple(slice(*pair) for pair in ends)], True
    if raw.dtype.kind in "cV":
        return np.where(written, raw["real"] + 1j * raw["imag"] if raw.dtype.names else raw, np.nan)
    # HDF5's fill value may well be a true one, as 0 and -1 are. Far beyond all others, it marks what was not written.
    fill = abs(float(item.fillvalue))
    if fill > 10 and not (np.abs(raw[raw != item.fillvalue]) >= fill / 10).any():
        written &= raw != item.fillvalue
    return np.where(written, decoded(raw, item.attrs, "_NCProperties" in item.file.attrs), np.nan)


def _written_blocks(item: Any) -> tuple[Iterable[tuple[int, ...]], Sequence[int]]:
    """Their corners and their shape. None has over 4096 chunks, as HDF5 takes kilobytes for each that it reads."""
    if not item.chunks:
        return [(0,) * item.ndim] if item.id.get_storage_size() else [], item.shape
    check_size(item.chunks, "one chunk")
    if item.id.get_num_chunks() == np.ceil(np.divide(item.shape, item.chunks)).prod():
        sizes = [size * 2 ** (12 // item.ndim) for size in item.chunks]
        return itertools.product(*(range(0, length, size) for length, size in zip(item.shape, sizes))), sizes
    corners: list[tuple[int, ...]] = []
    item.id.chunk_iter(lambda chunk: corners.append(chunk.chunk_offset))
    return corners, item.chunks


def _check_filters(item: Any) -> None:
    properties = item.id.get_create_plist()
    for number, _flags, _values, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            cause = f"is compressed by the HDF5 filter {number} ({text_of(name).partition(';')[0][:40] or 'unnamed'})"
            require("hdf5plugin", f"{cause}, and reading it")  # it registers its filters
            if not h5py.h5z.filter_avail(number):
                raise InputError(f"{cause}, which not even hdf5plugin has: save it with gzip")
