"""The arrays or columns of a file, by name and not yet read; and the choice of x, t and u among them."""

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .arranging import Grid, TimelessError, arranged, check_size

_USUAL_NAMES = {
    "x": "x xx xs x-coordinate xcoordinate x_coordinate x_grid xgrid position space",
    "t": "t tt ts t-coordinate tcoordinate t_coordinate t_grid tgrid time times tspan",
    "u": "u uu usol u_sol output tensor solution velocity value",
    "nu": "nu viscosity",
}
BRACKETS = re.compile(r"\s*[(\[]([^)\]]*)[)\]]")  # around the unit in a name
# The keywords "x", "t" and "u" of `read_grid`. Each is None, a name, a column's number, or an array of the values.
Wanted = Mapping[str, Any]


class Entry(NamedTuple):
    shape: tuple[int, ...]
    read: Callable[[tuple[slice, ...]], Any]  # takes a slice for each axis
    attributes: Mapping[str, Any] = {}  # its own, and those of its file
    axes: tuple[str, ...] = ()  # their names, if it has any
    unit: str = ""


# By name. What cannot be read is described in words, such as "a link to another file".
Entries = Mapping[str, Entry | str]


def entry_of(values: Array, unit: str = "", axes: tuple[str, ...] = ()) -> Entry:
    return Entry(values.shape, values.__getitem__, {}, axes, unit)


def role_of(name: str) -> str | None:
    """Whether a name usually means "x", "t", "u" or "nu". Its case, its group and a unit in brackets do not count."""
    plain = re.sub(r"\s*[(\[].*", "", name).rpartition("/")[2].strip().lower()
    return next((role for role, names in _USUAL_NAMES.items() if plain in names.split()), None)


def listed(names: Iterable[Any]) -> str:
    shown = [f'"{name}"' for name in names]
    return ", ".join(shown if len(shown) <= 12 else [*shown[:12], "..."]) or "nothing"


def text_of(stored: Any) -> str:
    """Libraries give the same text as a string or as bytes, in an array of one, or as the codes of its letters."""
    parts = np.ravel(stored)
    texts = [parts.astype(np.uint8).tobytes()] if parts.dtype.kind in "iu" and parts.size > 1 else parts.tolist()
    return "".join(part.decode(errors="replace") if isinstance(part, bytes) else str(part) for part in texts)


def find(role: str, names: Iterable[str], wanted: Any, group: str = "") -> str | None:
    """The name that is `wanted` for x, t or u, or else the usual one. Of several, one in the `group` is taken."""
    if isinstance(wanted, str | int):
        ending = "/" + BRACKETS.sub("", str(wanted)).lower().strip("/")
        alike = [name for name in names if name == wanted or f"/{name}".lower().endswith(ending)]
        if not (found := [name for name in alike if name == wanted] or alike):
            raise InputError(f"has nothing named {wanted!r}: pass {role}= one of {listed(names)}")
    else:
        found = [name for name in names if wanted is None and role_of(name) == role]
    return _only(role, [name for name in found if name.rpartition("/")[0] == group] or found)


def _only(role: str, names: list[str]) -> str | None:
    if len(names) > 1:
        raise InputError(f'has several candidates for {role}, {listed(names)}: name one, as in {role}="{names[0]}"')
    return names[0] if names else None


def grid_of(found: Entries, wanted: Wanted, order: str | None, sample: int | None, missing: str) -> Grid:
    """The arguments are the keywords of `read_grid`. Shapes are looked at before values."""
    entries = {name: entry for name, entry in found.items() if isinstance(entry, Entry)}
    names = _names(found, wanted)
    for name in set(names.values()) - set(entries):
        raise InputError(f'holds "{name}" as {found[name]}, which is not read. Its arrays are {listed(entries)}')
    x, t = (_values(entries, names[role]) if role in names else wanted[role] for role in "xt")
    table, roles = entries[names["u"]], _roles_of_axes(entries, names)
    stated = {name: table.attributes[name] for name in table.attributes if role_of(name) == "nu"}
    if (names["u"], names.get("t")) == ("tensor", "t-coordinate"):  # PDEBench, whose equation has Nu / pi
        stated = {"nu": stated.get("nu", stated.get("Nu", math.nan) / math.pi)}
        if not any(roles):  # its own files list one time too many
            roles, t = [None] * (len(roles) - 2) + ["t", "x"], t[: table.shape[-2]]
    # A table has two axes, or fewer if it names them and has a single point or time. A further one counts the samples.
    long_axes = [axis for axis, length in enumerate(table.shape) if length > 1]
    has_samples = len(long_axes) > ((x.size > 1) + (t.size > 1) if any(roles) else 2)
    further = next((axis for axis in long_axes if has_samples and not roles[axis]), None)
    count = 1 if further is None else table.shape[further]
    if (sample is None and count > 1) or (sample or 0) >= count:
        raise InputError(f'holds {count} table(s) in "{names["u"]}": pass sample= 0 to {count - 1}')
    kept = "".join(roles[axis] or "?" for axis in long_axes if axis != further)
    order = order or {"tx": "tx", "t?": "tx", "?x": "tx", "xt": "xt", "x?": "xt", "?t": "xt"}.get(kept)
    grid = arranged(x, t, _values(entries, names["u"], further, sample or 0), order, missing)
    units = {role: unit for role, name in names.items() if (unit := entries[name].unit)}
    return replace(grid, nu=_viscosity(entries, stated), units=units)


def _names(found: Entries, wanted: Wanted) -> dict[str, str]:
    """By role. x or t is absent if its keyword gives the values."""
    u = find("u", found, wanted["u"])
    group = (u or "").rpartition("/")[0]
    names = {role: name for role in "xt" if (name := find(role, found, wanted[role], group))}
    others = [name for name in found if name not in (u, "axes", *names.values()) and role_of(name) != "nu"]
    for role in "xt":
        if role not in names and wanted[role] is None:
            if role == "t" and len(others) == (u is None):
                raise TimelessError("has no times: pass t= their values, or for one profile its time, as in t=0.0")
            raise InputError(f"has nothing named {role}, only {listed(found)}: pass {role}= a name, or the values")
    names["u"] = u or _only_table(found, [name for name in others if not role_of(name)])
    if len(set(names.values())) < len(names):
        raise InputError(f"would give one array or column for two of x, t and u: name another of {listed(found)}")
    return names


def _only_table(found: Entries, others: list[str]) -> str:
    """It is taken only if u can be nowhere else: in nothing that cannot be read, and in no group of that name."""
    ranks = {name: sum(n > 1 for n in each.shape) for name in others if isinstance(each := found[name], Entry)}
    if not ranks or len(ranks) < len(others) or any(role_of(part) == "u" for n in others for part in n.split("/")):
        raise InputError(f"has no array or column named u, only {listed(found)}: pass u= the name of one")
    return str(_only("u", [name for name in ranks if ranks[name] >= min(max(ranks.values()), 2)]))


def _roles_of_axes(entries: dict[str, Entry], names: dict[str, str]) -> list[str | None]:
    """For each axis of u, whether the file says that it is "x" or "t"."""
    table, own = entries[names["u"]], dict[str, str]()
    beside = entries.get(re.sub(r"[^/]*$", "axes", names["u"], count=1))
    stated = beside.read(()) if beside and math.prod(beside.shape) < 100 else table.attributes.get("axes", "")
    axes = table.axes or text_of(stated).replace(" ", "").split(",")
    for role in names.keys() - {"u"}:
        along = entries[names[role]].axes
        if len(along) > 1 and list(along) != [axis for axis in axes if axis in along]:
            raise InputError(f"has a mesh grid of {role} whose axes are not in the order of u's: transpose them alike")
        own |= dict.fromkeys([names[role].rpartition("/")[2], *(along if len(along) == 1 else ())], role)
    roles = [own.get(name) or role_of(name) for name in axes]
    return roles if len(roles) == len(table.shape) else [None] * len(table.shape)


def _values(entries: dict[str, Entry], name: str, axis: int | None = None, sample: int = 0) -> Array:
    """The whole array, or one sample along an axis. What its library masks is NaN."""
    shape = entries[name].shape
    check_size([length for i, length in enumerate(shape) if i != axis], f'"{name}"')
    values = entries[name].read(
        tuple(slice(sample, sample + 1) if i == axis else slice(None) for i in range(len(shape)))
    )
    if (values := np.ma.asarray(values)).dtype.kind not in "iufc":
        raise InputError(f'holds "{name}" as {values.dtype}, and not as numbers. Its arrays are {listed(entries)}')
    if values.dtype.kind == "c" and np.nanmax(np.abs(values.imag)) > 1e-6 * np.nanmax(np.abs(values.real)):
        raise InputError(f'has complex values in "{name}", beyond what a Fourier transform leaves over: save real ones')
    return np.squeeze(np.ma.filled(values.real.astype(float), np.nan))


def _viscosity(entries: dict[str, Entry], attributes: dict[str, Any]) -> float | None:
    """What the file's scalars and the table's attributes state, if they agree."""
    scalars = [each.read(()) for name, each in entries.items() if role_of(name) == "nu" and {*each.shape} <= {1}]
    stated = map(np.ravel, [*attributes.values(), *scalars])
    values = {float(each[0]) for each in stated if each.size == 1 and each.dtype.kind in "iuf"}
    return nu if len(values) == 1 and 0 <= (nu := values.pop()) < math.inf else None
