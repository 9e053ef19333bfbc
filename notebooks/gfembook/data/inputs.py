"""What the notebooks take from outside: a user's files, and a Dask cluster."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gfemcore.checking.wording import in_words
from gfemcore.errors import InputError
from gfemcore.files.saved import load
from gfemcore.solution import Solution
from gfemcore.tables.arranging import Grid, TimelessError
from gfemcore.tables.grids import read_grid
from gfemcore.tables.samples import SIX_DIGITS, Samples

__all__ = ["by_short_name", "cluster", "grid_from", "in_words", "initial_from", "tables_in"]

CONNECT_SECONDS = 10


def by_short_name(paths: list[Path]) -> dict[str, Path]:
    """The files by their names without folders, unless it takes those to tell them apart."""
    short = {path.name: path for path in paths}
    return short if len(short) == len(paths) else {str(path): path for path in paths}


def tables_in(paths: list[Path], read_as: dict[str, Any]) -> dict[str, Grid]:
    """The tables by their short names, from coarse to fine, and with their missing values.

    Files of one time each are joined.
    """
    grids = {name: grid_from(path, {"missing": "keep"} | read_as) for name, path in by_short_name(paths).items()}
    first, by_time = next(iter(grids.values())), {grid.t[0]: grid for grid in grids.values() if len(grid.t) == 1}
    if len(by_time) == len(grids) > 1 and all(np.array_equal(grid.x, first.x) for grid in grids.values()):
        nu = first.nu if all(grid.nu == first.nu for grid in grids.values()) else None
        u = np.concatenate([by_time[t].u for t in sorted(by_time)])
        return {f"{len(grids)} files of one time each": Grid(first.x, np.array(sorted(by_time)), u, nu=nu)}
    return dict(sorted(grids.items(), key=lambda item: len(item[1].x)))


def grid_from(path: Path, read_as: dict[str, Any]) -> Grid:
    try:
        return read_grid(path, **read_as)
    except InputError as error:
        where = ". Such keywords go in the parameter read_as" if "=" in str(error) else ""
        raise type(error)(f"{error}{where}") from None


def initial_from(path: Path, start: float, kind: str, read_as: dict[str, Any]) -> Samples | Solution:
    """A saved solution, the row of a table at the time `start`, or a file's only profile."""
    with contextlib.suppress(InputError):
        return load(path)
    try:
        grid = grid_from(path, read_as)
    except TimelessError:
        grid = grid_from(path, read_as | {"t": float(start)})
    row = np.abs(grid.t - start).argmin()
    rounding = min(SIX_DIGITS * abs(start), np.diff(grid.t).min(initial=np.inf) / 20)  # far from 0, the steps bound it
    if abs(grid.t[row] - start) > rounding:
        raise InputError(f"start = {start:.15g} is not a time of initial_file: set it to, say, {grid.t[row]:.15g}")
    return Samples(grid.x, grid.u[row], kind)


@contextlib.contextmanager
def cluster(scheduler: str | None) -> Iterator[Any]:
    """An executor for `sweep`: a client of that scheduler, or None for local processes."""
    if scheduler is None:
        yield None
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError('scheduler needs Dask: in a clone of the project, run pip install ".[dask]"') from None
    try:
        client = Client(scheduler, timeout=CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise InputError(f"scheduler {scheduler} does not answer ({error}): start it, or leave it out") from None
    with client:
        yield client
