"""Tables for the notebooks. nbval compares their text, so a number keeps only digits that every machine agrees on."""

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from IPython.display import display


def rounded(value: float, digits: int = 3) -> str:
    """So many significant digits, trailing zeros included: 0.250, 1200, 4.90e-6."""
    if value == 0 or not math.isfinite(value):
        return f"{value:zg}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    if -4 <= int(exponent) < 5:
        return f"{float(f'{mantissa}e{exponent}'):.{max(digits - 1 - int(exponent), 0)}f}"
    return f"{mantissa}e{int(exponent)}"


def _limit(value: float) -> str:
    mantissa, exponent = f"{value:e}".split("e")
    return f"{value:g}" if -2 < int(exponent) < 4 else f"{float(mantissa):g}e{int(exponent)}"


class Shown(str):
    """The text that a table shows in place of a number. The CSV file has the number."""

    value: float

    def __new__(cls, text: str, value: float) -> Self:
        self = super().__new__(cls, text)
        self.value = value
        return self


def below(value: float, bound: float, digits: int = 2) -> str:
    """For a number whose digits depend on the machine: the bound if it holds, and the number if it does not."""
    return Shown(f"< {_limit(bound)}" if value < bound else rounded(value, digits), value)


def above(value: float, bound: float, digits: int = 2) -> str:
    return Shown(f"> {_limit(bound)}" if value > bound else rounded(value, digits), value)


def between(value: float, low: float, high: float) -> str:
    return Shown(f"{_limit(low)} to {_limit(high)}" if low < value < high else rounded(value, 2), value)


@dataclass(frozen=True)
class Table:
    """Shows as a table in a browser, and as aligned text elsewhere."""

    caption: str
    header: list[str]
    rows: list[list[str]]

    def __repr__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows)]
        lines = [self.header, ["-" * width for width in widths], *self.rows]
        text = ["  ".join(cell.rjust(width) for cell, width in zip(line, widths)) for line in lines]
        return "\n".join([self.caption, *text]).lstrip("\n")

    def _repr_html_(self) -> str:
        def line(cells: list[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        caption = [f"<p><i>{html.escape(self.caption)}</i></p>"] if self.caption else []
        head, body = f"<thead>{line(self.header, 'th')}</thead>", [line(row, "td") for row in self.rows]
        return "\n".join([*caption, "<table>", head, "<tbody>", *body, "</tbody>", "</table>"])


def as_text(rows: Iterable[Sequence[Any]], digits: int) -> list[list[str]]:
    """The cells as they are shown, with floats cut to `digits` significant ones."""
    return [[rounded(value, digits) if isinstance(value, float) else str(value) for value in row] for row in rows]


def table(header: Sequence[str], rows: Iterable[Sequence[Any]], digits: int = 3, caption: str = "") -> None:
    """Show a table. `Run.table` keeps it as files too."""
    display(Table(caption, list(header), as_text(rows, digits)))


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """One line of headings and then the rows, in UTF-8. Whatever stands for a number is written as one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *(map(_plain, row) for row in rows)])
    return text.getvalue().encode()


def _plain(cell: Any) -> str:
    value = cell.value if isinstance(cell, Shown) else cell
    if fraction := re.fullmatch(r"1/([1-9]\d*)", str(value)):  # a spreadsheet would take 1/50 for a date
        value = 1 / int(fraction[1])
    return f"{value:.12g}" if isinstance(value, float | np.floating) else str(value).replace("−", "-")
