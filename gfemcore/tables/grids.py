"""`read_grid`: anyone's table of u over x and t.

`containers`, `matlab` and `hdf5` list the arrays in binary files, and `cells`, `tecplot` and `delimited` the columns in
text. `entries` chooses among them, and `arranging` makes a grid of the chosen parts.
"""

import os
from pathlib import Path
from typing import Any

from gfemcore.errors import InputError
from gfemcore.files.replacing import file_path

from . import containers, delimited
from .arranging import Grid, Keywords, Parts, arranged, is_whole
from .entries import chosen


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
        An object with increasing `x` and `t`, and `u[time, point]`, all in float64.

    Example:
        >>> with open("wide.csv", "w") as file:
        ...     print("x;t=0;t=0,5", "0;1;0,75", "1;2;1D-3", sep="\\n", file=file)
        >>> grid = gf.read_grid("wide.csv")
        >>> grid.t.tolist(), grid.u.tolist()
        ([0.0, 0.5], [[1.0, 2.0], [0.75, 0.001]])
    """
    source, keywords = file_path(path), Keywords(u, x, t, order, sample, missing, decimal)
    try:
        if source.is_dir() or (not source.exists() and "*" in source.name):
            raise InputError("names several files: read them one by one, and give gf.check the arrays (x, t, u)")
        if not source.is_file():
            raise InputError("is not a file: name one that holds a table")
        return arranged(_parts_of(source, keywords), keywords)
    except InputError as error:
        note = f". Note that t={t} names a column, and t={t}.0 a time" if is_whole(t) else ""
        raise type(error)(f"path '{source}' {error}{note}") from error.__cause__
    except PermissionError as error:
        raise InputError(f"path '{source}' cannot be read ({error.strerror}): check its permissions") from error


def _parts_of(path: Path, keywords: Keywords) -> Parts:
    if (opener := containers.opener_for(path)) is None:
        return delimited.parts_of(path, keywords)
    try:
        with opener(path) as entries:
            return chosen(entries, keywords)
    except InputError:
        raise
    except Exception as error:  # damage can show as nearly any error of these libraries
        raise InputError(f"is truncated, damaged or being written ({error!r}): copy or save it again") from error
