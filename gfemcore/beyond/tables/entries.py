"""What the readers of binary files hand over: arrays that have not been read yet, and the choice among them."""

import math
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .arranging import VISCOSITY_NAMES, Keywords, Parts, check_size, find, listed, role_of, several, viscosity

MATLAB_NUMBERS = ("double", "single", *(f"{sign}int{bits}" for sign in ("", "u") for bits in (8, 16, 32, 64)))
Index = tuple[int | slice, ...]


class Entry(NamedTuple):
    shape: tuple[int, ...]
    read: Callable[[Index], Any]  # takes a number or a whole slice for each axis
    axes: tuple[str, ...] = ()  # their names, if the file states them


# By name. What is not an array of numbers is described in words, such as "a pickle".
Entries = dict[str, Entry | str]


def names_in(axes: str) -> tuple[str, ...]:
    """The names of the axes in a statement such as "t, x"."""
    return tuple(name.strip() for name in axes.split(","))


def stacked(cells: list[Any]) -> Entry | str:
    """MATLAB's cell array, with a row for each cell."""
    rows = [np.squeeze(cell) for cell in cells]
    if not rows or any(row.dtype.kind not in "iufc" or row.shape != rows[0].shape for row in rows):
        return "a cell array of unlike parts"
    return Entry((len(rows), *rows[0].shape), np.array(rows).__getitem__)


def decoded(raw: Array, attributes: Mapping[str, Any], unwritten: Any = None) -> Array:
    """The values by the conventions of NetCDF: NaN for a fill value, and the others unpacked."""
    marks = [np.ravel(attributes[name]) for name in ("_FillValue", "missing_value") if name in attributes]
    if unwritten is not None:
        marks.append(np.ravel(unwritten))
    missing = np.isin(raw, np.concatenate(marks).astype(raw.dtype)) if marks else False
    if raw.dtype.kind == "i" and attributes.get("_Unsigned") in ("true", b"true"):
        raw = raw.view(raw.dtype.str.replace("i", "u"))
    scale, offset = (float(np.ravel(attributes.get(*pair))[0]) for pair in (("scale_factor", 1), ("add_offset", 0)))
    return np.where(missing, np.nan, raw * np.float64(scale) + offset)


def viscosities_in(attributes: Mapping[str, Any]) -> Entries:
    """The attributes that state a viscosity, as arrays."""
    values = {name: np.asarray(attributes[name]) for name in attributes if name.lower() in VISCOSITY_NAMES}
    return {f"@/{name}": Entry(v.shape, v.__getitem__) for name, v in values.items() if v.dtype.kind in "iuf"}


def chosen(found: Entries, keywords: Keywords) -> Parts:
    stated = {
        name: float(_values(entry, name, {}))
        for name, entry in found.items()
        if name.rpartition("/")[2].lower() in VISCOSITY_NAMES
        and isinstance(entry, Entry)
        and math.prod(entry.shape) == 1
    }
    if "tensor" in found and "@/Nu" in stated:  # PDEBench's equation has Nu / pi
        stated["@/Nu"] = stated.get("@/nu", stated["@/Nu"] / math.pi)
    parts = _table({name: entry for name, entry in found.items() if name not in stated}, keywords)
    return parts._replace(nu=viscosity(stated.values()))


def _table(found: Entries, keywords: Keywords) -> Parts:
    """Shapes are looked at before values."""
    entries = {name: entry for name, entry in found.items() if isinstance(entry, Entry)}
    for role in "uxt":
        if (name := find(role, list(found), keywords, entries)) and name not in entries:
            raise InputError(f'holds "{name}" as {found[name]}, which is not read: save a plain array of numbers')
    if not entries:
        raise InputError("holds no arrays of numbers. Pickles and spreadsheets are not read: save plain arrays, or CSV")
    x_name, t_name, u_name = (find(role, list(entries), keywords) for role in "xtu")
    for role, name in (("x", x_name), ("t", t_name)):
        if name is None and getattr(keywords, role) is None and (role == "x" or len(entries) > 2):
            raise InputError(f"has no array named {role}, only {listed(entries)}: pass {role}= a name, or the values")
    x, t = (_values(entries[name], name, {}) if name else None for name in (x_name, t_name))
    if u_name is None:
        others = [name for name in entries if name not in (x_name, t_name) and math.prod(entries[name].shape) > 1]
        tables = [name for name in others if sum(length > 1 for length in entries[name].shape) > 1] or others
        if len(tables) != 1:
            raise several("u", tables) if tables else InputError(f"holds no table, only {listed(entries)}")
        u_name = tables[0]
    entry, roles = entries[u_name], _roles_of_axes(entries[u_name], x_name, t_name)
    if (u_name, t_name) == ("tensor", "t-coordinate") and t is not None:  # PDEBench, which lists one time too many
        roles, t = [None] * (len(entry.shape) - 2) + ["t", "x"], t[: entry.shape[-2]]
    fixed = _sample_axis(entry, u_name, roles, keywords.sample)
    first, *rest = [role for axis, role in enumerate(roles) if axis not in fixed and entry.shape[axis] > 1] or [None]
    order = "tx" if first == "t" or "x" in rest else "xt" if first == "x" or "t" in rest else None
    return Parts(x, t, _values(entry, u_name, fixed), order if len(rest) == 1 else None)


def _roles_of_axes(entry: Entry, x_name: str | None, t_name: str | None) -> list[str | None]:
    if len(entry.axes) != len(entry.shape):
        return [None] * len(entry.shape)
    own = {str(name).rpartition("/")[2]: role for name, role in ((x_name, "x"), (t_name, "t"))}
    return [own.get(name) or (role_of(name) if role_of(name) != "u" else None) for name in entry.axes]


def _sample_axis(entry: Entry, name: str, roles: list[str | None], sample: int | None) -> dict[int, int]:
    """The axis that counts the tables, with the number of the chosen one. It is the first, unless it is x or t."""
    unnamed = [axis for axis, role in enumerate(roles) if role is None and entry.shape[axis] > 1]
    several_tables = sum(length > 1 for length in entry.shape) > 2 or ("x" in roles and "t" in roles and unnamed)
    count = entry.shape[unnamed[0]] if several_tables and unnamed else 1
    if (sample is None and count > 1) or (sample or 0) >= count:
        raise InputError(f'holds {count} table(s) in "{name}", of shape {entry.shape}: pass sample= 0 to {count - 1}')
    return {unnamed[0]: sample or 0} if count > 1 else {}


def _values(entry: Entry, name: str, fixed: dict[int, int]) -> Array:
    check_size([length for axis, length in enumerate(entry.shape) if axis not in fixed], f'"{name}"')
    values = np.asarray(entry.read(tuple(fixed.get(axis, slice(None)) for axis in range(len(entry.shape)))))
    if values.dtype.kind == "c":
        imaginary, real = (np.abs(np.nan_to_num(part)).max(initial=0) for part in (values.imag, values.real))
        if imaginary > 1e-6 * real:  # less is what a Fourier transform left over
            raise InputError(f'has complex values in "{name}", with imaginary parts to {imaginary:.2g}: save real ones')
    return np.squeeze(values.real).astype(float)
