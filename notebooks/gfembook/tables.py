"""Tables for the notebooks. nbval compares their text, so a number keeps only digits that every machine agrees on."""

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np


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


def as_text(rows: Iterable[Sequence[Any]], digits: int) -> list[list[str]]:
    """The cells as they are shown, with floats cut to `digits` significant ones."""
    return [[rounded(value, digits) if isinstance(value, float) else str(value) for value in row] for row in rows]


def as_csv(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> bytes:
    """One line of headings and then the rows, in UTF-8. Whatever stands for a number is written as one."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header, *(map(_plain, row) for row in rows)])
    return text.getvalue().encode(errors="replace")


def _plain(cell: Any) -> str:
    value = cell.value if isinstance(cell, Shown) else cell
    if fraction := re.fullmatch(r"1/([1-9]\d*)", str(value)):  # a spreadsheet would take 1/50 for a date
        value = 1 / int(fraction[1])
    return f"{value:.12g}" if isinstance(value, float | np.floating) else str(value).replace("−", "-")


def as_output(header: Sequence[str], rows: list[list[str]], caption: str) -> dict[str, str]:
    """What a notebook stores: a table for the browser, and aligned text for anything else."""

    def in_html(cells: Sequence[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    above = [f"<p><i>{html.escape(caption)}</i></p>"] if caption else []
    head, body = f"<thead>{in_html(header, 'th')}</thead>", [in_html(row, "td") for row in rows]
    widths = [max(map(len, column)) for column in zip(header, *rows)]
    lines = ["  ".join(map(str.rjust, line, widths)) for line in (header, ["-" * width for width in widths], *rows)]
    return {
        "text/html": "\n".join([*above, "<table>", head, "<tbody>", *body, "</tbody>", "</table>"]),
        "text/plain": "\n".join([caption, *lines]).lstrip("\n"),
    }
