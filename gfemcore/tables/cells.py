"""Delimited text as rows of numbers, and the lines above them. Its first lines tell how it writes them."""

import csv
import itertools
import math
import re
from array import array
from collections import Counter, deque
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
_NUMBER = re.compile(r"(?i)[-+]?([.,]?\d[\d.,]*([edq]?[-+]?\d+)?|nan|inf|infinity)")  # with either decimal sign
_COMMENT = re.compile(r"""(?i)[ \t"]*(#(?!n/a|[a-z/0]+!|#+"?[,;\t]\S)|%|//|!)""")  # not a spreadsheet's #N/A or ####
_FORTRAN = re.compile(r"(?<=[\d.])[dDqQ]|(?<=\.\d{3})(?=[-+]\d{3}$)|(?<=\d{4})(?=[-+]\d{3}$)")  # 1D-3 and 0.100-100
_GROUPED = {sign: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{sign}]\d{{3}})+([^\d{sign}]\d*)?") for sign in ".,"}  # 1,234.5
_SWAPPED = str.maketrans(",.", ".,")
# Typeset minus signs and spaces become plain. Without its zero bytes, UTF-16 that has no byte order mark is ASCII.
_PLAIN = str.maketrans(
    "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d\u00a0\u202f\u2009", "--------   ", "\ufeff\u200b\x1a\0"
)

Line = tuple[int, str]  # its number and its text


class Dialect(NamedTuple):
    """How one file separates its cells, and writes its decimals."""

    separator: str | None
    decimal: str = "."
    is_stated: bool = False  # only then may the other sign group thousands

    def split(self, line: str) -> list[str]:
        if self.separator is None:
            return re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
        if '"' in line and line.count('"') % 2 == 0:  # a stray quote stays in its cell, which is then no number
            return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return line.split(self.separator)

    def number(self, cell: str) -> float | None:
        text, other = _bare(cell), "," if self.decimal == "." else "."
        if other in text and (self.is_stated or _GROUPED[other].fullmatch(text)):
            if not (self.is_stated and _GROUPED[other].fullmatch(text)):
                return None
            text = text.replace(other, "")
        with suppress(ValueError):
            return float(_FORTRAN.sub("e", text.replace(",", ".")))
        return math.nan if _GAP.fullmatch(text) else None

    def row(self, cells: list[str], line: int, notes: Collection[int] = ()) -> list[float]:
        """The cells' values. A word gives NaN in the columns of `notes`, and is refused in any other."""
        with suppress(ValueError):  # the quick way, for plain numbers
            return list(map(float, cells if self.decimal == "." else [cell.translate(_SWAPPED) for cell in cells]))
        values = list(map(self.number, cells))
        for column, (cell, value) in enumerate(zip(cells, values)):
            if value is None and column not in notes:
                raise no_number(cell, line)
        return [math.nan if value is None else value for value in values]


class Rows(NamedTuple):
    above: list[Line]  # the lines before the numbers
    numbers: Array  # [row, column], with NaN where a cell is empty or a row ends early
    times: dict[int, re.Match[str]]  # the labels in lines such as "# t = 0.5", by the row that follows each
    dialect: Dialect


def no_number(cell: str, line: int) -> InputError:
    if _NUMBER.fullmatch(_bare(cell)):
        return InputError(
            f"has {cell.strip()} in line {line}, in which a sign may mark decimals or group thousands: write all "
            'numbers in one way, and pass decimal="," or decimal="."'
        )
    return InputError(f"has {cell.strip()!r:.40} in line {line}, which is no number: mend it, or put # before the line")


def _bare(cell: str) -> str:
    return re.sub(r"""^(["'])(.*)\1$|^'""", r"\2", cell.strip()).strip()


def is_comment(line: str) -> bool:
    """So is a line that only gives the time of the next block, or that marks the end of one as gnuplot's e does."""
    return bool(
        _COMMENT.match(line) or line.strip() == "e" or (len(line) < 60 and LABEL.fullmatch(line.strip(' \t,;"')))
    )


def encoding_of(path: Path) -> str:
    """Of text within the limits. A sample from its middle tells the count of numbers, long before they are read."""
    if (size := path.stat().st_size) > MAX_GRID_TEXT_BYTES:
        raise InputError(f"has {size:,} bytes of text, over the limit of {MAX_GRID_TEXT_BYTES:,}: save it as HDF5")
    middle = np.fromfile(path, np.uint8, 10**6, offset=size // 2).tobytes()
    count = len(re.findall(rb"\d[\d.eEdD+-]*", middle.replace(b"\0", b"")))
    check_size([count * size // max(len(middle), 1)], "its text, by an estimate")
    # A table is mostly digits and punctuation, which the usual threshold would reject as noise.
    match = charset_normalizer.from_path(path, cp_isolation=["utf_8", "utf_16", "utf_32"], threshold=math.inf).best()
    return match.encoding if match else "cp1252"  # numbers are the same in any other legacy code page


def lines_of(path: Path, encoding: str) -> Iterator[Line]:
    """Those that are not empty."""
    with path.open(encoding=encoding, errors="replace") as file:
        for number, line in enumerate(file, 1):
            line = line.translate(_PLAIN) if not line.isascii() or "\0" in line or "\x1a" in line else line
            if line.strip(' \t\n,;|"'):
                yield number, line.rstrip("\n")


def _cells(line: str, dialect: Dialect) -> list[str]:
    return dialect.split(re.split(r"(?i) #(?!n/a|[a-z/0]+!)", line)[0] if " #" in line else line)  # without a remark


def _kinds(cells: list[str]) -> str:
    """A letter for each cell: n for a number, g for a gap, and w for a word."""
    return "".join("n" if _NUMBER.fullmatch(c) else "g" if _GAP.fullmatch(c) else "w" for c in map(_bare, cells))


def _dialect_of(lines: list[str], decimal: str | None) -> Dialect:
    """The separator is the one that leaves the fewest words."""

    def merit(dialect: Dialect) -> float:
        rows = [_kinds(_cells(line, dialect)) for line in lines]
        return sum(1 - row.count("w") / len(row) for row in rows if len(row) > 1)

    aligned = all(re.search(r"\S\t\t+\S", line) for line in lines)  # tabs as mere white space
    dialect = max((Dialect(separator) for separator in SEPARATORS if separator != "\t" or not aligned), key=merit)
    numbers = [cell for line in lines for cell in map(_bare, _cells(line, dialect)) if _NUMBER.fullmatch(cell)]
    has_decimal_commas = any("," in cell and not _GROUPED[","].fullmatch(cell) for cell in numbers)
    return Dialect(dialect.separator, decimal or ("," if has_decimal_commas else "."), decimal is not None)


def read_rows(path: Path, encoding: str, decimal: str | None) -> Rows:
    """A sample of lines, past any titles, shows what a row is like. The table begins with the first such line."""
    with_digits = (
        line[:2000] for _, line in lines_of(path, encoding) if not is_comment(line) and re.search(r"\d", line)
    )
    first = list(itertools.islice(with_digits, 200))
    if not (sample := first[len(first) // 2 :]):
        raise InputError("holds no table of numbers: name a .mat, .npz or HDF5 file, or delimited text")
    dialect = _dialect_of(sample, decimal)
    kinds = [_kinds(_cells(line, dialect)) for line in sample]
    words = Counter(column for row in kinds for column, kind in enumerate(row) if kind == "w")
    notes = {column for column, count in words.items() if count > max(len(kinds) / 2, 1)}
    usual_width = Counter(len(row.rstrip("g")) for row in kinds).most_common(1)[0][0]
    above, headers, times = deque[Line](maxlen=20), set[str](), dict[int, re.Match[str]]()
    values, widths = array("d"), list[int]()
    for number, line in lines_of(path, encoding):
        comment, cells = is_comment(line), _cells(line, dialect)
        if comment and len(labels := list(LABEL.finditer(line))) == 1 and labels[0]["name"] not in "xX":
            times[len(widths)] = labels[0]
        if not widths:
            row = [kind for column, kind in enumerate(_kinds(cells)) if column not in notes]
            if comment or "w" in row or "n" not in row or len(cells) < usual_width:
                above.append((number, line))
                headers.add(line)
                continue
        elif comment or line in headers:  # a header may stand above each block
            continue
        elif dialect.separator is None and len(cells) != widths[0]:  # nothing shows which value is missing
            raise InputError(f"has {len(cells)} values in line {number}, and {widths[0]} above: write NaN in a gap")
        values.extend(dialect.row(cells, number, notes))
        widths.append(len(cells))
    if not widths:
        raise InputError("holds no rows of numbers: name a table")
    check_size((len(widths), max(widths)), "its rows")
    numbers = np.full((len(widths), max(widths)), np.nan)
    numbers[np.arange(max(widths)) < np.array(widths)[:, None]] = values
    return Rows(list(above), numbers, times, dialect)
