"""`read_grid`: anyone's table of u over x and t.

`containers` lists the arrays in binary files, and `cells`, `tecplot` and `delimited` the columns in text. `entries`
chooses among them, and `arranging` makes a grid of the chosen ones.
"""

import numbers
import os
from contextlib import ExitStack
from typing import Any

from gfemcore.arguments import reals
from gfemcore.errors import InputError
from gfemcore.files.replacing import file_path

from . import containers, delimited
from .arranging import Grid
from .entries import grid_of, listed

_CHOICES = {"order": (None, "tx", "xt"), "missing": ("refuse", "drop", "keep"), "decimal": (None, ".", ",")}


def read_grid(
    path: str | os.PathLike[str],
    *,
    u: str | int | None = None,
    x: Any = None,
    t: Any = None,
    order: str | None = None,
    sample: int | None = None,
    missing: str = "refuse",
    decimal: str | None = None,
) -> Grid:
    """Read a table of u over x and t from a .mat, .npz, .npy, NetCDF or HDF5 file, or from delimited text.

    Most files need no keyword. If one could be read in two ways, the error names the keyword that settles it.

    Args:
        path: The file's name. Its content tells the format.
        u: The name of the array or column that holds u; or the column's number, from 0.
        x: Likewise for the points. Or the points themselves, if the file lacks them.
        t: Likewise for the times; a float, if the file holds a single profile.
        order: "tx" if the file's table has a row for each time, and "xt" if it has one for each point.
        sample: Which table to take from a data set u[sample, t, x], counted from 0.
        missing: What to do if a value is absent or not finite: "refuse"; "drop" the times that have one; or "keep"
            them, with NaN in its place.
        decimal: "." or ",", for text in which a comma could also group thousands.

    Returns:
        An object with increasing `x` and `t`, and `u[time, point]`, all in float64. Its `units` are those that the file
        states; no number is converted.

    Example:
        >>> with open("wide.csv", "w") as file:
        ...     print("x;t=0;t=0,5", "0;1;0,75", "1;2;1D-3", sep="\\n", file=file)
        >>> grid = gf.read_grid("wide.csv")
        >>> grid.t.tolist(), grid.u.tolist()
        ([0.0, 0.5], [[1.0, 2.0], [0.75, 0.001]])
    """
    for (name, choices), value in zip(_CHOICES.items(), (order, missing, decimal)):
        if not isinstance(value, str | None) or value not in choices:
            raise InputError(f"{name} must be one of {listed(filter(None, choices))}, not {value!r:.60}")
    if sample is not None and not (isinstance(sample, numbers.Integral) and sample >= 0):
        raise InputError(f"sample must be a whole number from 0 on, not {sample!r:.60}")
    source, wanted = file_path(path), {"x": _wanted("x", x), "t": _wanted("t", t), "u": _wanted("u", u)}
    try:
        if not source.is_file():
            raise InputError("is not a file: name one that holds a table, or give gf.check the arrays (x, t, u)")
        with ExitStack() as opened:
            if (entries := containers.entries_of(source, opened)) is None:
                entries = delimited.entries_of(source, wanted, order, decimal)
            return grid_of(entries, wanted, order, sample, missing)
    except InputError as error:
        note = f". Note that t={t} names a column, and t={t}.0 a time" if isinstance(wanted["t"], int) else ""
        raise type(error)(f"path '{source}' {error}{note}") from error.__cause__
    except Exception as error:  # damage can show as nearly any error of these libraries
        raise InputError(
            f"path '{source}' cannot be read, or is truncated or damaged ({error}): save it again"
        ) from error


def _wanted(role: str, given: Any) -> Any:
    """A name, a column's number, or for x and t the values."""
    if given is None or isinstance(given, str):
        return given
    if isinstance(given, numbers.Integral) and not isinstance(given, bool):
        return int(given)
    if role == "u":
        raise InputError(f"u must be the name of an array or a column, or a column's number, not {given!r:.60}")
    return reals(given, role).ravel()
