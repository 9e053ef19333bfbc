"""The arrays in an HDF5 file, and in the formats that are built on it: NetCDF-4, and those of MATLAB and Octave."""

import contextlib
import itertools
import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .arranging import check_size
from .entries import MATLAB_NUMBERS, Entries, Entry, Index, decoded, names_in, stacked, viscosities_in


@contextlib.contextmanager
def entries_of(path: Path) -> Iterator[Entries]:
    def note(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or item.shape is None or name.startswith("#"):
            return
        if _text(item.attrs.get("NAME")).startswith("This is a netCDF dimension but not"):  # it has no values
            return
        octave = name.endswith("/value") and ("OCTAVE_NEW_FORMAT" in item.parent.attrs or "type" in item.parent)
        entries[name.replace("/value", "") if octave else name] = _entry(item, octave)

    entries: Entries = {}
    with h5py.File(path, "r") as file:
        file.visititems(note)
        yield entries | viscosities_in(file.attrs)


def _text(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else value if isinstance(value, str) else ""


def _entry(item: Any, octave: bool) -> Entry | str:
    matlab = _text(item.attrs.get("MATLAB_class"))
    if item.external or item.is_virtual:
        return "a link to other files"
    if matlab == "cell" and h5py.check_ref_dtype(item.dtype):
        check_size(item.shape, "a cell array")
        cells = [item.file[reference] for reference in item[()].flat]
        if not all(_text(cell.attrs.get("MATLAB_class")) in MATLAB_NUMBERS and not cell.external for cell in cells):
            return "a cell array of unlike parts"
        check_size([sum(cell.size for cell in cells)], "a cell array")
        return stacked([_read(cell, (slice(None),) * cell.ndim).T for cell in cells])
    if matlab and matlab not in MATLAB_NUMBERS:
        return f"MATLAB's {matlab}"
    if item.dtype.kind not in "iufc" and item.dtype.names != ("real", "imag"):
        return "a range or a record" if item.dtype.names else f"an array of {item.dtype}"
    if matlab or octave:  # which store the transpose
        return Entry(item.shape[::-1], lambda index: _read(item, index[::-1]).T)
    return Entry(_full_shape(item), partial(_read, item), _axis_names(item))


def _axis_names(item: Any) -> tuple[str, ...]:
    names = tuple(axis.label or (axis[0].name.rpartition("/")[2] if len(axis) else "") for axis in item.dims)
    return names if any(names) else names_in(_text(item.attrs.get("axes")) or _text(item.file.attrs.get("axes")))


def _full_shape(item: Any) -> tuple[int, ...]:
    """Along an unlimited axis, a variable may end sooner than its scale. The last records were then never written."""
    return tuple(
        max(length, len(axis[0])) if most is None and len(axis) else length
        for length, most, axis in zip(item.shape, item.maxshape, item.dims)
    )


def _read(item: Any, index: Index) -> Array:
    """Decoded, and with NaN for all that was never written."""
    _check_filters(item)
    shape = _full_shape(item)
    ranges = [range(n) if isinstance(i, slice) else range(i, i + 1) for i, n in zip(index, shape)]
    result = np.full([len(each) for each in ranges], np.nan, complex if item.dtype.kind in "cV" else float)
    chunks = item.chunks or tuple(max(length, 1) for length in item.shape)
    check_size(item.chunks or (), "one chunk")
    written = _written_chunks(item, chunks)
    fill = item.fillvalue if item.dtype.kind in "iuf" and item.fillvalue != 0 else None  # 0 is also a true value
    for block in _blocks([range(r.start, min(r.stop, n)) for r, n in zip(ranges, item.shape)], chunks):
        raw = np.asarray(item[block])
        values = raw["real"] + 1j * raw["imag"] if raw.dtype.names else decoded(raw, item.attrs, fill)
        if written is not None:
            numbers = np.ix_(*(np.arange(part.start, part.stop) // size for part, size in zip(block, chunks)))
            values = np.where(written[numbers], values, np.nan)
        result[tuple(slice(part.start - r.start, part.stop - r.start) for part, r in zip(block, ranges))] = values
    return result


def _blocks(ranges: list[range], chunks: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    """Parts of at most 4096 chunks. HDF5 takes kilobytes of memory for each chunk that it reads at once."""
    room, parts = 4096, []
    for wanted, size in zip(ranges[::-1], chunks[::-1]):
        count = max(min(math.ceil(len(wanted) / size), room), 1)
        parts.append([slice(first, min(first + count * size, wanted.stop)) for first in wanted[:: count * size]])
        room //= count
    return itertools.product(*parts[::-1])


def _written_chunks(item: Any, chunks: tuple[int, ...]) -> Any:
    """A flag for each chunk, or None if all were written."""
    counts = [math.ceil(length / size) for length, size in zip(item.shape, chunks)]
    if item.id.get_num_chunks() == math.prod(counts) if item.chunks else item.id.get_storage_size():
        return None
    check_size(counts, "its list of chunks")
    written = np.zeros(counts, dtype=bool)
    if item.chunks:
        item.id.chunk_iter(lambda chunk: written.__setitem__(tuple(np.array(chunk.chunk_offset) // chunks), True))
    return written


def _check_filters(item: Any) -> None:
    properties = item.id.get_create_plist()
    for number, _flags, _values, name in map(properties.get_filter, range(properties.get_nfilters())):
        if not h5py.h5z.filter_avail(number):
            with contextlib.suppress(ImportError):
                import hdf5plugin  # noqa: F401  # which registers its filters
        if not h5py.h5z.filter_avail(number):
            known = {32001: "Blosc", 32004: "LZ4", 32015: "Zstandard"}.get(number) or _text(name)[:40]
            raise InputError(f"is compressed by the HDF5 filter {number} ({known}): run pip install hdf5plugin")
