"""The arrays or columns of a file, by name and not yet read; and the choice of x, t and u among them."""

import math
import re
from collections.abc import Callable, Container, Mapping
from typing import Any, NamedTuple

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .arranging import Keywords, Parts, check_size, is_name, listed
from .conventions import in_seconds, text_of

_USUAL_NAMES = {
    "x": "x xx xs x-coordinate xcoordinate x_coordinate x_grid xgrid position space",
    "t": "t tt ts t-coordinate tcoordinate t_coordinate t_grid tgrid time times tspan",
    "u": "u uu usol u_sol output tensor solution velocity value",
}


class Entry(NamedTuple):
    shape: tuple[int, ...]
    read: Callable[[tuple[slice, ...]], Any]  # takes a slice with a start and a stop for each axis
    attributes: Mapping[str, Any] = {}  # its own, and those of its file
    axes: tuple[str, ...] = ()  # their names, if it has any


# By name. What is not an array of numbers is described in words, such as "a pickle".
Entries = Mapping[str, Entry | str]


def role_of(name: str) -> str | None:
    """Whether a name usually means "x", "t" or "u". Its case, its folder and a unit in brackets do not count."""
    plain = re.sub(r"\s*[(\[].*", "", name).rpartition("/")[2].strip().lower()
    return next((role for role, names in _USUAL_NAMES.items() if plain in names.split()), None)


def find(role: str, names: list[str], keywords: Keywords, preferred: Container[str] = ()) -> str | None:
    """The name that the keyword gives to x, t or u; or else the usual name for it, if there is one."""
    wanted = getattr(keywords, role)
    if is_name(wanted):
        alike = [name for name in names if f"/{name}".lower().endswith("/" + str(wanted).lower().strip("/"))]
        if not (found := [wanted] if wanted in names else alike):
            raise InputError(f"has nothing named {wanted!r}: pass {role}= one of {listed(names, 'or')}")
    else:
        found = [name for name in names if role_of(name) == role and wanted is None]
    return only(role, [name for name in found if name in preferred] or found)


def only(role: str, names: list[str]) -> str | None:
    if len(names) > 1:
        raise InputError(f'has several candidates for {role}, {listed(names)}: name one, as in {role}="{names[0]}"')
    return names[0] if names else None


def chosen(found: Entries, keywords: Keywords, noun: str = "array") -> Parts:
    """Shapes are looked at before values."""
    entries = {name: entry for name, entry in found.items() if isinstance(entry, Entry)}
    names = _names(found, entries, keywords, noun)
    x, t = (_values(entries[names[role]], names[role]) if role in names else keywords.values(role) for role in "xt")
    if t is not None and "t" in names:
        t = in_seconds(t, entries[names["t"]].attributes)
    table, roles = entries[names["u"]], _roles_of_axes(entries, names)
    is_pdebench = (names["u"], names.get("t")) == ("tensor", "t-coordinate")
    if is_pdebench and t is not None and not any(roles):  # which lists one time too many
        roles, t = [None] * (len(table.shape) - 2) + ["t", "x"], t[: table.shape[-2]]
    placed = any(roles) and all(role in roles or each is None or each.size == 1 for role, each in zip("xt", (x, t)))
    fixed = _sample_axis(table, names["u"], roles, placed, keywords.sample)
    kept = [role for axis, role in enumerate(roles) if axis not in fixed and table.shape[axis] > 1]
    fitting = [order for order in ("tx", "xt") if len(kept) == 2 and (kept[0] == order[0] or kept[1] == order[1])]
    order = fitting[0] if len(fitting) == 1 else None
    return Parts(x, t, _values(table, names["u"], fixed), order, _viscosity(entries, table, is_pdebench))


def _names(found: Entries, entries: dict[str, Entry], keywords: Keywords, noun: str) -> dict[str, str]:
    """By role. x or t is absent if its keyword gives the values, and t also if nothing could be it."""
    names = {role: name for role in "uxt" if (name := find(role, list(found), keywords, entries))}
    for name in sorted(set(names.values()) - set(entries)):
        raise InputError(f'holds "{name}" as {found[name]}, which is not read: save a plain array of numbers')
    if not entries:
        raise InputError("holds no arrays of numbers. Pickles and spreadsheets are not read: save plain arrays, or CSV")
    if len(set(names.values())) < len(names):
        raise InputError(f"would give one {noun} for two of x, t and u: name another of {listed(entries, 'or')}")
    others = [name for name in entries if name not in names.values() and not _is_viscosity(name)]
    for role in "xt":
        if role not in names and getattr(keywords, role) is None and (role == "x" or len(others) > ("u" not in names)):
            raise InputError(f"has no {noun} named {role}, only {listed(entries)}: pass {role}= a name, or the values")
    ranks = {name: min(sum(n > 1 for n in entries[name].shape), 2) for name in others if not role_of(name)}
    if not (u := names.get("u") or only("u", [name for name in ranks if ranks[name] == max(ranks.values())])):
        raise InputError(f"has no {noun} for u, only {listed(entries)}")
    return names | {"u": u}


def _roles_of_axes(entries: dict[str, Entry], names: dict[str, str]) -> list[str | None]:
    """For each axis of u, whether the file says that it is "x" or "t"."""
    table, own = entries[names["u"]], dict[str, str]()
    axes = table.axes or [name.strip() for name in text_of(table.attributes.get("axes")).split(",")]
    for role in sorted(names.keys() - {"u"}):
        along = entries[names[role]].axes
        if len(along) > 1 and list(along) != [axis for axis in axes if axis in along]:
            raise InputError(f"has a mesh grid of {role} whose axes are not in the order of u's: transpose them alike")
        own |= dict.fromkeys([names[role].rpartition("/")[2], *(along if len(along) == 1 else ())], role)
    roles = [own.get(name) or role_of(name) for name in axes] if len(axes) == len(table.shape) else []
    return [None if role == "u" else role for role in roles] or [None] * len(table.shape)


def _sample_axis(table: Entry, name: str, roles: list[Any], placed: bool, sample: int | None) -> dict[int, int]:
    """The axis that counts the tables, with the number of the chosen one. It is the first, unless it is x or t.

    If x and t are both `placed`, on an axis or at a single value, then any further axis is such a one.
    """
    unnamed = [axis for axis, role in enumerate(roles) if role is None and table.shape[axis] > 1]
    count = table.shape[unnamed[0]] if unnamed and (placed or sum(n > 1 for n in table.shape) > 2) else 1
    if (sample is None and count > 1) or (sample or 0) >= count:
        raise InputError(f'holds {count} table(s) in "{name}", of shape {table.shape}: pass sample= 0 to {count - 1}')
    return {unnamed[0]: sample or 0} if count > 1 else {}


def _values(entry: Entry, name: str, fixed: Mapping[int, int] = {}) -> Array:
    index = tuple(slice(fixed[i], fixed[i] + 1) if i in fixed else slice(0, n) for i, n in enumerate(entry.shape))
    check_size([part.stop - part.start for part in index], f'"{name}"')
    values = np.asarray(entry.read(index))
    if values.dtype.kind == "c":
        imaginary, real = (np.abs(np.nan_to_num(part)).max(initial=0) for part in (values.imag, values.real))
        if imaginary > 1e-6 * real:  # less is what a Fourier transform left over
            raise InputError(f'has complex values in "{name}", with imaginary parts to {imaginary:.2g}: save real ones')
    return np.squeeze(values.real).astype(float)


def _is_viscosity(name: str) -> bool:
    return name.rpartition("/")[2].lower() in ("nu", "viscosity")


def _viscosity(entries: dict[str, Entry], table: Entry, is_pdebench: bool) -> float | None:
    """What the file's scalars and the table's attributes state, if they agree."""
    stated = {name: np.ravel(table.attributes[name]) for name in table.attributes if _is_viscosity(name)}
    if is_pdebench and "Nu" in stated:  # its equation has Nu / pi
        stated["Nu"] = stated.get("nu", stated["Nu"] / math.pi)
    scalars = [_values(each, name) for name, each in entries.items() if _is_viscosity(name) and {*each.shape} <= {1}]
    values = {float(v.item()) for v in (*stated.values(), *scalars) if v.size == 1 and v.dtype.kind in "iuf"}
    return nu if len(values) == 1 and 0 <= (nu := values.pop()) < math.inf else None
