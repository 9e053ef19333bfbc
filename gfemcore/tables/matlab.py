"""The arrays in a MAT file. `hdf5` reads those of version 7.3."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from .arranging import check_size
from .entries import Entries, Entry

NUMBERS = ("double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))


@contextmanager
def entries_of(path: Path) -> Iterator[Entries]:
    from scipy.io import loadmat, whosmat

    def read(name: str, shape: tuple[int, ...], index: Any = ...) -> Any:
        check_size(shape, f'"{name}"')
        return loadmat(path, appendmat=False, variable_names=[name])[name][index]

    listing = whosmat(path, appendmat=False, chars_as_strings=False)
    stated = any(name == "axes" and kind == "char" and math.prod(shape) < 100 for name, shape, kind in listing)
    attributes = {"axes": read("axes", ())} if stated else {}
    entries: dict[str, Entry | str] = {}
    for name, shape, kind in listing:
        entries |= (
            _unfolded(name, read(name, shape))
            if kind in ("struct", "cell")
            else {name: Entry(shape, partial(read, name, shape), attributes) if kind in NUMBERS else f"MATLAB's {kind}"}
        )
    yield entries


def _unfolded(name: str, value: Any, attributes: Any = None) -> Entries:
    """The fields of a struct are named as if it were their folder."""
    if not isinstance(value, np.ndarray):
        return {name: "a sparse matrix"}
    if value.dtype.names and value.size == 1:
        fields = {field: value[field].item() for field in value.dtype.names}
        return {k: v for field in fields for k, v in _unfolded(f"{name}/{field}", fields[field], fields).items()}
    if value.dtype.kind == "O":
        return {name: stacked([_unfolded(name, cell).get(name, "a struct") for cell in value.flat])}
    if value.dtype.kind in "iufc":
        return {name: Entry(value.shape, value.__getitem__, attributes or {})}
    return {name: "an array of structs" if value.dtype.names else f"an array of {value.dtype}"}


def stacked(cells: list[Entry | str]) -> Entry | str:
    """A cell array, with a row for each cell."""
    arrays = [cell for cell in cells if isinstance(cell, Entry)]
    shapes = {tuple(length for length in cell.shape if length != 1) for cell in arrays}
    if len(arrays) < len(cells) or len(shapes) != 1:
        return "a cell array of unlike parts"

    def read(index: tuple[slice, ...]) -> Any:
        rows = [np.squeeze(cell.read(tuple(slice(0, n) for n in cell.shape))) for cell in arrays[index[0]]]
        return np.array(rows)[:, *index[1:]]

    return Entry((len(cells), *shapes.pop()), read)
