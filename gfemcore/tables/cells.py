"""Delimited text as a block of numbers, and the lines above it. Separators and decimal signs are told by the text."""

import contextlib
import csv
import itertools
import math
import re
from array import array
from collections import Counter, deque
from collections.abc import Collection, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gfemcore.arguments import MAX_GRID_TEXT_BYTES
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .arranging import check_size
from .entries import role_of
from .text import MINUS_SIGNS, marked_encoding

SEPARATORS = (";", "|", "\t", ",", None)  # the last is white space. Of two that serve equally, the earlier is taken
MAX_LINE = 20_000_000  # characters
LABEL = re.compile(r"(?<![a-z])(t|time|x)\s*=\s*([-+]?(?:\d|[.,]\d)(?:\d|[.]|,(?=\d)|[ed][-+]?\d)*)", re.IGNORECASE)
_GAPS = ("", "na", "n/a", "#n/a", "null", "none", "-", "#num!", "#value!", "#div/0!", "#ref!")  # stand for no value
_COMMENT = re.compile(r"""[ \t"]*(#(?!n/a|[a-z/0]+!|#+"?[,;\t]\S)|%|//|!)""", re.IGNORECASE)  # not a spreadsheet's #N/A
_REMARK = re.compile(r" #(?!n/a|[a-z/0]+!)", re.IGNORECASE)  # at the end of a row
_FORTRAN = re.compile(r"(?<=[\d.])[dDqQ]|(?<=\.\d{3})(?=[-+]\d{3}$)|(?<=\d{4})(?=[-+]\d{3}$)")  # 1D-3 and 0.100-100
_GROUPED = {sign: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{sign}]\d{{3}})+([^\d{sign}]\d*)?") for sign in ".,"}  # 1,234.5
_PLAIN_SIGNS = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-") | dict.fromkeys("\u00a0\u202f\u2009", " ") | dict.fromkeys("\ufeff\u200b\x1a\0")
)


class Line(NamedTuple):
    number: int
    text: str  # without its comment sign
    is_comment: bool


class Block(NamedTuple):
    above: list[Line]  # the last lines before the numbers
    times: dict[int, float]  # from lines such as "# t = 0.5", by the row that follows each
    numbers: Array  # [row, column], with NaN where a cell is empty or a row ends early. The last column is not empty
    widths: list[int]  # of the rows
    dialect: "Dialect"


class Dialect:
    """How one file separates its cells, and writes its decimals."""

    def __init__(self, separator: str | None, decimal: str | None, word_columns: Collection[int] = ()) -> None:
        self.separator, self._stated, self._word_columns = separator, decimal, word_columns
        self._seen: dict[str, str] = {}  # an example of each way of writing: ".", ",", "doubtful" or "grouped"

    def split(self, line: str) -> list[str]:
        if self.separator is None:
            return [cell.strip("\"'") for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
        if '"' in line and line.count('"') % 2 == 0:  # a stray quote stays in its cell, which is then no number
            with contextlib.suppress(csv.Error):
                return next(csv.reader([line], delimiter=self.separator, skipinitialspace=True))
        return line.split(self.separator)

    def number(self, cell: str) -> float | None:
        text = written = cell.strip().strip("'")
        if text.lower() in _GAPS:
            return np.nan
        grouping = {".": ",", ",": ".", None: None}[self._stated]
        if grouping and _GROUPED[grouping].fullmatch(text):
            text, way = text.replace(grouping, ""), "grouped"
        else:
            way = "." if "." in text else "doubtful" if _GROUPED[","].fullmatch(text) else "," if "," in text else ""
        try:
            value = float(_FORTRAN.sub("e", text.replace(",", ".")))
        except ValueError:
            return None
        if way:
            self._seen.setdefault(way, written)
        return value

    def numbers(self, line: str) -> list[float | None]:
        """The cells' values, with None for one that is no number. A column of labels or notes gives NaN."""
        cells = self.split(line)
        if self._stated != "," or "." not in line:
            with contextlib.suppress(ValueError):
                plain: list[float | None] = list(map(float, cells))
                if "." not in self._seen and "." in line:
                    self._seen["."] = next(cell for cell in cells if "." in cell)
                return plain
        return [np.nan if v is None and i in self._word_columns else v for i, v in enumerate(map(self.number, cells))]

    def check_decimals(self) -> None:
        seen = self._seen
        if self._stated is None and set(seen) not in ({"."}, {","}, {",", "doubtful"}, set()):
            raise InputError(
                f"has numbers such as {' and '.join(seen.values())}, in which a comma may be a decimal sign or group "
                'thousands: pass decimal="," or decimal="."'
            )
        if "grouped" in seen and (other := "," if self._stated == "." else ".") in seen:
            raise InputError(
                f'has both {seen["grouped"]} and {seen[other]}, so with decimal="{self._stated}" the sign "{other}" '
                "would mean two things: write all its numbers in one way"
            )


def _dialect_of(lines: list[str], decimal: str | None) -> Dialect:
    """The separator that makes the most numbers of most lines; and the columns that then hold words."""
    aligned = all(re.search(r"\S\t\t+\S", line) for line in lines[len(lines) // 2 :])  # tabs as mere white space
    trials = [Dialect(separator, None) for separator in SEPARATORS if separator != "\t" or not aligned]

    def share_of_numbers(dialect: Dialect, line: str) -> float:
        row = dialect.numbers(line)
        return (len(row) > 1) * (1 - row.count(None) / len(row))

    best = Counter(max(trials, key=partial(share_of_numbers, line=line)) for line in lines).most_common(1)[0][0]
    rows = [row for row in map(best.numbers, lines) if _count_numbers(row) > 1]
    words = Counter(column for row in rows for column, value in enumerate(row) if value is None)
    return Dialect(
        best.separator, decimal, {column for column, count in words.items() if count > max(len(rows) / 2, 1)}
    )


def _count_numbers(row: list[float | None]) -> int:
    return sum(value is not None and not math.isnan(value) for value in row)


def lines_of(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines that are not empty. Numbers are ASCII, so a code page that we do not know does no harm."""
    with path.open("rb") as file:
        encoding = marked_encoding(file.read(4096))
    with path.open(encoding=encoding or "utf-8", errors="replace") as file:
        for number, line in enumerate(iter(lambda: file.readline(MAX_LINE), ""), 1):
            if len(line) == MAX_LINE:
                raise InputError(f"has a line of over {MAX_LINE:,} characters, which is the limit: name a table")
            line = line.translate(_PLAIN_SIGNS) if not line.isascii() or "\x1a" in line or "\0" in line else line
            if line.strip(' \t\r\n,;|"'):
                yield number, line.rstrip("\r\n")


def _is_comment(line: str) -> bool:
    """A line that only gives the time of the next block counts as one."""
    return bool(_COMMENT.match(line) or (len(line) < 60 and LABEL.fullmatch(line.strip(' \t,;"'))))


def _is_damaged_row(row: list[float | None], cells: list[str]) -> bool:
    """Whether a line that is not all numbers is still too much like them for a title or a header."""
    if None not in row or row[0] is None or role_of(cells[row.index(None)]):
        return False
    return _count_numbers(row) > max(row.count(None), 1)


def check_size_of_text(path: Path) -> None:
    """Samples from all over the file tell how many numbers it holds, long before they could be read."""
    if (size := path.stat().st_size) > MAX_GRID_TEXT_BYTES:
        raise InputError(f"has {size:,} bytes of text, over the limit of {MAX_GRID_TEXT_BYTES:,}: save it as HDF5")
    count, length = 0, min(size // 32, 20_000)
    with path.open("rb") as file:
        for part in range(32):
            file.seek(size * part // 32)
            count += len(re.findall(rb"\d[\d.eEdD+-]*", file.read(length).replace(b"\0", b"")))
    check_size([count * size // max(32 * length, 1)], "its text, by an estimate")


def read_block(path: Path, decimal: str | None) -> Block:
    with_digits = (line[:2000] for _, line in lines_of(path) if not _is_comment(line) and re.search(r"\d", line))
    first = list(itertools.islice(with_digits, 60))  # from which the separator is told
    if not first:
        raise InputError("holds no table of numbers: name a .mat, .npz or HDF5 file, or delimited text")
    with_two = [line for line in first if re.search(r"\d[^\d.]+\.?\d", line)]
    one_column = all(Dialect(None, None).number(line) is not None for line in first[len(first) // 2 :])
    one_column &= decimal == "," or "," not in first[-1]
    dialect = Dialect(";", decimal) if one_column else _dialect_of(with_two or first, decimal)
    above, times, values, widths = deque[Line](maxlen=20), dict[int, float](), array("d"), list[int]()
    for number, line in lines_of(path):
        if _is_comment(line):
            above.extend([] if widths else [Line(number, line.lstrip(" #%/!"), True)])
            if len(labels := LABEL.findall(line)) == 1 and labels[0][0].lower() != "x":
                times[len(widths)] = time_in(labels[0][1], decimal)
            continue
        row = dialect.numbers(_REMARK.split(line)[0] if " #" in line else line)
        if None not in row and (widths or one_column or _count_numbers(row) > 1):
            values.extend(row)  # type: ignore[arg-type]
            widths.append(len(row))
            check_size([len(values)], "its text, or more")
            continue
        after_title = len(widths) == 1 and not above and widths[0] < len(row)
        if (after_title or not widths) and not _is_damaged_row(row, dialect.split(line)):
            above.append(Line(number, line, False))
            del values[:], widths[:]  # a short line of numbers above the header was a title, such as a count
        elif line not in (header.text for header in above):  # a header may stand above each block
            raise no_number(dialect.split(line)[row.index(None)], number)
    if not widths:
        raise InputError("holds no rows of two or more numbers: name a table")
    check_size((len(widths), max(widths)), "its rows")
    numbers = np.full((len(widths), max(widths)), np.nan)
    numbers[np.arange(max(widths)) < np.array(widths)[:, None]] = values
    width = len(np.trim_zeros(~np.isnan(numbers).all(axis=0), "b")) or 1
    return Block(list(above), times, numbers[:, :width], widths, dialect)


def time_in(text: str, decimal: str | None) -> float:
    time = Dialect(None, decimal).number(text.rstrip("."))
    return math.nan if time is None else time


def no_number(cell: str, line: int) -> InputError:
    for grouping, decimal in (",.", ".,"):
        if _GROUPED[grouping].fullmatch(cell.strip()):
            return InputError(f'has {cell.strip()} in line {line}: if it groups thousands, pass decimal="{decimal}"')
    return InputError(f"has {cell.strip()!r:.40} in line {line}, which is no number: mend it, or put # before the line")
