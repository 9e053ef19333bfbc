"""Delimited text as rows of numbers, and the lines above them. Its first lines tell how it writes them."""

import csv
import itertools
import math
import re
import statistics
from array import array
from collections.abc import Collection, Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import charset_normalizer
import numpy as np

from gfemcore.arguments import MAX_GRID_TEXT_BYTES
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .arranging import check_size

SEPARATORS = (";", "|", "\t", ",", None)  # the last is white space. Of two that serve equally, the earlier is taken
LABEL = re.compile(  # such as t = 0.5 ms
    r"""(?ix) (?<![a-z]) (?P<name> t|time|x) \s*=\s* (?P<value> [-+]?[.,]?\d (?: \. | (?:[,:/*^]|[ed]?[-+]?)\d )*+ )
    (?: \ *[(\[]? (?P<unit> [^\W\d]+) \b (?! \s*[=(@] | \s+\d ) [)\]]? )?"""
)
_GAP = re.compile(r"(?i)|na|n/a|#n/a|null|none|-|#[a-z/0]+!")  # a cell that stands for no value
_NUMBER = re.compile(r"(?i)[-+]?([.,]?\d[\d.,]*([ed]?[-+]?\d+)?|nan|inf|infinity)")  # with either decimal sign
_COMMENT = re.compile(r'(?i)(^[\s"]*[#%]| #)(?!n/a|[a-z/0]+!|#+"?[,;\t]\S)')  # not a spreadsheet's #N/A or ####
_FORTRAN = re.compile(r"(?<=[\d.])[dD]|(?:(?<=\.\d{3})|(?<=\d{4}))(?=[-+]\d{3}$)")  # 1D-3 and 0.100-100
_GROUPED = {sign: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{sign}]\d{{3}})+([^\d{sign}]\d*)?") for sign in ".,"}  # 1,234.5
# Typeset minus signs and spaces become plain. Without its zero bytes, UTF-16 that has no byte order mark is ASCII.
_PLAIN = str.maketrans("\u2212\u2013\u00a0\u202f", "--  ", "\ufeff\u200b\x1a\0")
_NO_TABLE = (
    "holds no table of numbers as delimited text, Tecplot's text, .mat, .npz, .npy, NetCDF or HDF5: unpack it, fetch "
    "it with git lfs pull, or save it as one of these. Or load it yourself, and give gf.check the arrays (x, t, u)"
)

Line = tuple[int, str]  # its number and its text


class Dialect(NamedTuple):
    """How one file separates its cells, and writes its decimals."""

    separator: str | None
    decimal: str = "."
    is_stated: bool = False  # only then may the other sign group thousands

    def split(self, line: str) -> list[str]:
        if '"' in line and line.count('"') % 2 == 0:  # a stray quote stays in its cell, which is then no number
            return next(csv.reader([line.strip(" ")], delimiter=self.separator or " ", skipinitialspace=True))
        return line.split(self.separator)

    def number(self, cell: str) -> float | None:
        text, other = cell.strip(), "," if self.decimal == "." else "."
        if other in text and bool(_GROUPED[other].fullmatch(text)) != self.is_stated:
            return None
        with suppress(ValueError):
            return float(_FORTRAN.sub("e", (text.replace(other, "") if self.is_stated else text).replace(",", ".")))
        return math.nan if _GAP.fullmatch(text) else None

    def row(self, cells: list[str], line: int, notes: Collection[int] = ()) -> list[float]:
        """The cells' values. A word gives NaN in the columns of `notes`, and is refused in any other."""
        with suppress(ValueError):  # the quick way, for plain numbers
            if self.decimal == "." or "." not in "".join(cells):
                return list(map(float, cells if self.decimal == "." else [cell.replace(",", ".") for cell in cells]))
        values = list(map(self.number, cells))
        for column, (cell, value) in enumerate(zip(cells, values)):
            if value is None and column not in notes:
                doubt = 'in which a sign may group thousands: write all numbers in one way, and pass decimal="," or "."'
                cause = doubt if _NUMBER.fullmatch(cell.strip()) else "which is no number: mend or remove that line"
                raise InputError(f"has {cell.strip()!r:.40} in line {line}, {cause}")
        return [math.nan if value is None else value for value in values]


class Rows(NamedTuple):
    above: list[Line]  # the last lines before the numbers
    numbers: Array  # [row, column], with NaN where a cell is empty
    times: dict[int, re.Match[str]]  # the labels in lines such as "# t = 0.5", by the row that follows each
    dialect: Dialect


def lines_of(path: Path) -> Iterator[Line]:
    """Those that are not empty. A sample from the middle tells the count of numbers, long before they are read."""
    if (size := path.stat().st_size) > MAX_GRID_TEXT_BYTES:
        raise InputError(f"has {size:,} bytes of text, over the limit of {MAX_GRID_TEXT_BYTES:,}: save it as HDF5")
    middle = np.fromfile(path, np.uint8, 10**6, offset=size // 2).tobytes()
    count = len(re.findall(rb"\d[\d.eEdD+-]*", middle.replace(b"\0", b"")))
    check_size([count * size // max(len(middle), 1)], "its text, by an estimate")
    # A table is mostly digits and punctuation, which the usual threshold would reject as noise.
    match = charset_normalizer.from_path(path, cp_isolation=["utf_8", "utf_16", "utf_32"], threshold=math.inf).best()
    encoding = match.encoding if match else "cp1252"  # numbers are the same in any other legacy code page
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            line = line.translate(_PLAIN) if not line.isascii() or "\0" in line or "\x1a" in line else line
            if line.strip(' \t\n,;|"'):
                yield number, line.rstrip("\n")


def uncommented(line: str) -> str:
    """Nothing is left of a line that only gives the time of the next block, or that ends one as gnuplot's e does."""
    if line.strip() == "e" or ("=" in line and LABEL.fullmatch(line.strip(' \t,;"'))):
        return ""
    return _COMMENT.split(line)[0] if "#" in line or "%" in line else line


def _kinds(cells: list[str]) -> str:
    """A letter for each cell: n for a number, g for a gap, and w for a word."""
    bare = (cell.strip(' \t"') for cell in cells)  # a line that is cut short may keep its quotes
    return "".join("n" if _NUMBER.fullmatch(cell) else "g" if _GAP.fullmatch(cell) else "w" for cell in bare)


def _dialect_of(sample: list[str], decimal: str | None) -> Dialect:
    """The separator is the one that leaves the fewest words."""

    def merit(dialect: Dialect) -> float:
        return sum(1 - row.count("w") / len(row) for row in map(_kinds, map(dialect.split, sample)) if len(row) > 1)

    aligned = all(re.search(r"\S\t\t+\S", line) for line in sample)  # tabs as mere white space
    dialect = max((Dialect(separator) for separator in SEPARATORS if separator != "\t" or not aligned), key=merit)
    numbers = [cell for line in sample for cell in map(str.strip, dialect.split(line)) if _NUMBER.fullmatch(cell)]
    has_decimal_commas = any("," in cell and not _GROUPED[","].fullmatch(cell) for cell in numbers)
    return Dialect(dialect.separator, decimal or ("," if has_decimal_commas else "."), decimal is not None)


def read_rows(head: list[Line], rest: Iterator[Line], decimal: str | None) -> Rows:
    """A sample of the `head`, past any titles, shows what a row is like. The table begins with the first such line."""
    first = [text[:2000] for _, line in head if re.search(r"\d", text := uncommented(line))][:200]
    if not first or re.search("[\1-\b]", head[0][1] + first[-1]):  # no text has such control characters
        raise InputError(_NO_TABLE)
    dialect = _dialect_of(sample := first[len(first) // 2 :], decimal)
    usual = statistics.mode(_kinds(dialect.split(line)).rstrip("g") for line in sample)
    notes = {column for column, kind in enumerate(usual) if kind == "w"}
    above, times, values, count, width = dict[str, int](), dict[int, re.Match[str]](), array("d"), 0, 0
    for number, line in itertools.chain(head, rest):
        cells = dialect.split(text := uncommented(line))
        if not text and len(labels := list(LABEL.finditer(line))) == 1 and labels[0]["name"] not in "xX":
            times[count] = labels[0]
        if not count:
            kinds = [kind for column, kind in enumerate(_kinds(cells)) if column not in notes]
            if "w" in kinds or "n" not in kinds or (width := len(cells)) < len(usual):
                above[line] = number
                continue
        elif not text or line in above:  # a header may stand above each block
            continue
        elif len(cells) != width:  # between spaces, nothing shows which value is missing
            if dialect.separator is None or "".join(cells[width:]).strip():
                raise InputError(f"has {len(cells)} values in line {number}, and {width} above: write NaN in each gap")
            cells = (cells + [""] * width)[:width]
        values.extend(dialect.row(cells, number, notes))
        count += 1
    if np.isfinite(values).sum() < 2:
        raise InputError(_NO_TABLE)
    check_size((count, width), "its rows")
    return Rows([(n, line) for line, n in above.items()][-20:], np.reshape(values, (count, width)), times, dialect)
