"""What chapter 8 and `gfemcore check` share: a table's first row as initial data, and errors.csv."""

import csv
import io
from collections.abc import Mapping

import numpy as np

from gfemcore.checking.convergence import orders
from gfemcore.checking.report import Report
from gfemcore.errors import InputError
from gfemcore.tables.arranging import Grid
from gfemcore.tables.samples import Samples

__all__ = ["errors_csv", "first_row", "orders"]


def first_row(grid: Grid, kind: str) -> Samples:
    """The table's first row as initial data. Where a point is there twice, they take the mean."""
    if not np.isfinite(grid.u[0]).all() or min(grid.dropped, default=np.inf) < grid.t[0]:
        raise InputError("the table's first row has missing values, so it cannot serve as the start: give initial")
    x, places = np.unique(grid.x, return_inverse=True)
    return Samples(x, np.bincount(places, grid.u[0]) / np.bincount(places), kind)


def errors_csv(reports: Mapping[str, Report]) -> bytes:
    """A row for each file and time. With several files, the last column names them."""
    text = io.StringIO()
    writer, several = csv.writer(text, lineterminator="\n"), len(reports) > 1
    writer.writerow([*next(iter(reports.values())).columns, *["file"] * several])
    for name, report in reports.items():
        safe = f"./{name}" if name.lstrip().startswith(tuple("=+-@")) else name  # or a spreadsheet sees a formula
        writer.writerows([*row, *[safe] * several] for row in np.transpose(list(report.columns.values())).tolist())
    return text.getvalue().encode(errors="replace")
