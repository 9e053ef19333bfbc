"""The columns of a table in text. Its header tells the layout.

A long table has the columns x, t and u; or x and u, in blocks under lines such as `# t = 0.1`. A wide one has a row for
each point or time, and the other axis in its header: as labels such as COMSOL's `u (1) @ t=0.1`, or as bare numbers
beside a name such as `x` or `t\\x`.
"""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from . import tecplot
from .cells import LABEL, Dialect, Line, Rows, lines_of, read_rows, uncommented
from .entries import BRACKETS, Entries, Wanted, entry_of, listed, role_of

# Between spaces, one heading goes on through brackets, "=" and "@", a decimal comma, a unit, and a further parameter.
_HEADING = re.compile(
    rf"""(?ix) "[^"]*" | (?: {BRACKETS.pattern} | \s*[=@]\s* | [^\s,;|"] | (?<=\d),(?=\d)
    | (?<=\d)\ (?=([mµμunck]?[sm]|sec|min|h|d)\b(?!\s*[(@])) | [,;]\ (?!(t|time|x)\b)(?=\w+=) )+"""
)


def entries_of(path: Path, wanted: Wanted, order: str | None, decimal: str | None) -> Entries:
    head = list(itertools.islice(lines := lines_of(path), 10**4))
    if tecplot.is_tecplot(head):
        names, rows = tecplot.read_zones(itertools.chain(head, lines))
        return _long(rows, names, wanted, in_blocks=bool(rows.times))
    rows = read_rows(head, lines, decimal)
    # One time above the table may be part of a title.
    in_blocks = len({label[0] for row, label in rows.times.items() if row < len(rows.numbers)}) > (0 in rows.times)
    named = [name.lower() for name in wanted.values() if isinstance(name, str)]
    for below, (_, line) in enumerate(reversed(rows.above)):
        headings = _headings(line, rows.dialect)
        known = sum(bool(role_of(name)) or BRACKETS.sub("", name).lower() in named for name in headings)
        if len(headings) > 1 and not (in_blocks and LABEL.search(line)):
            wide = _wide(rows, headings)
            if wide or (known >= min(2, len(headings) - 1) and len(headings) <= rows.numbers.shape[1] + 1):
                _refuse_rows(rows.above[len(rows.above) - below :], rows.dialect, 1)
                return wide or _long(rows, headings, wanted, in_blocks)
    return _without_header(rows, wanted, order, in_blocks)


def _headings(line: str, dialect: Dialect) -> list[str]:
    line = re.sub(r"(?i)^(\s*[#%]+)? *(variables\s*=|columns:)?|\((x|x, ?t|t, ?x)\)", "", line)
    cells = dialect.split(line)
    if dialect.separator is None or len(cells) == 1:  # a comment need not keep to the separator of the rows
        cells = [heading[0] for heading in _HEADING.finditer(line)]
    names = [cell.strip(" \t\"'") for cell in cells]
    return names[: len(np.trim_zeros([len(name) for name in names], "b"))]


def _refuse_rows(lines: list[Line], dialect: Dialect, least: int) -> None:
    """A line with so many numbers is no title and no row of units, but a damaged row. A 1 may be a unit."""
    for number, line in lines:
        cells = [cell for cell in dialect.split(uncommented(line)) if cell.strip() not in ("", "1", "-")]
        if sum(dialect.number(cell) is not None for cell in cells) >= least:
            dialect.row(cells, number)  # which refuses a word
            raise InputError(f"has a short row in line {number}: fill it up, or put # before the line")


def _columns(rows: Rows, count: int) -> Array:
    """The numbers, which the header says to have so many columns."""
    if (width := rows.numbers.shape[1]) < count or not np.isnan(rows.numbers[:, count:]).all():
        raise InputError(
            f"has {count} columns in its header, but {width} in its rows: give each column one heading. "
            "If commas are both its separators and its decimal signs, save it with semicolons or points"
        )
    return rows.numbers[:, :count]


def _unit_in(heading: str) -> str:
    return found[1].strip() if (found := BRACKETS.search(heading)) else ""


def _labelled(labels: Iterable[re.Match[str]], dialect: Dialect) -> tuple[Array, str]:
    """Their values and their unit. A zero is the same in all units."""
    values, units = zip(*((dialect.number(label["value"].rstrip(".")), label["unit"] or "") for label in labels))
    if len(in_use := list(dict.fromkeys(unit for value, unit in zip(values, units) if value != 0))) > 1:
        raise InputError(f"has labels in mixed units, {listed(in_use)}: write them all in one")
    return np.array(values, float), (in_use or units)[0]


def _wide(rows: Rows, headings: list[str]) -> Entries | None:
    """None if these are no headings of a wide table. In the corner t\\x or t/x, the first letter names the rows."""
    labels = {i: label for i, heading in enumerate(headings) if (label := LABEL.search(heading))}
    numbers = [rows.dialect.number(heading) for heading in headings]
    places = list(labels) or [i for i, number in enumerate(numbers) if number is not None and (i or headings[i])]
    others = {i: role_of(re.split(r"[\\/]", name)[0]) for i, name in enumerate(headings) if i not in places}
    axes = [i for i in others if others[i] in ("x", "t")] or (list(others) if len(labels) > 1 else [])
    along = {role_of(label["name"]) for label in labels.values()}
    # Beside labels, further columns do no harm, unless they look like a damaged label.
    strays = [i for i in others if i not in axes and ("=" in headings[i] if labels else headings[i])]
    if len(axes) != 1 or strays or not places or len(along) > 1:
        return None
    if len(quantities := {headings[i].partition("@")[0].strip() for i in places if "@" in headings[i]}) > 1:
        raise InputError(f"holds several quantities, {listed(sorted(quantities))}: export u alone")
    top, unit = _labelled(labels.values(), rows.dialect) if labels else (np.array([numbers[i] for i in places]), "")
    by_point = along == {"t"} if labels else others[axes[0]] == "x"
    columns, (down, across) = _columns(rows, len(headings)), ("x", "t") if by_point else ("t", "x")
    return {
        down: entry_of(columns[:, axes[0]], _unit_in(headings[axes[0]])),
        across: entry_of(top, unit),
        "u": entry_of(columns[:, places], _unit_in("".join(quantities)), (down, across)),
    }


def _long(rows: Rows, headings: list[str], wanted: Wanted, in_blocks: bool) -> Entries:
    """A column that a keyword asks for by its number has that as its name. One without a name is left out."""
    asked = [str(given) for given in wanted.values() if isinstance(given, str | int)]
    names = [str(i) if str(i) in asked else BRACKETS.sub("", heading) for i, heading in enumerate(headings)]
    table = _columns(rows, len(names))
    columns = {name: entry_of(table[:, i], _unit_in(headings[i])) for i, name in enumerate(names) if name}
    if len(columns) < len(names) - names.count(""):
        raise InputError(f"has a name twice among its columns {listed(names)}: rename one")
    named = {BRACKETS.sub("", name) for name in asked}
    if "T" in columns and "T" not in named and rows.times and (in_blocks or np.ptp(columns["T"].read(())) == 0):
        del columns["T"]  # beside a stated time, that is a temperature
    if in_blocks and wanted["t"] is None and "t" not in map(role_of, columns.keys() - named):
        if 0 not in rows.times:
            raise InputError("has a time above each block but the first: put a line such as # t = 0 there")
        times, unit = _labelled(rows.times.values(), rows.dialect)
        columns["t"] = entry_of(np.repeat(times, np.diff([*rows.times, len(table)])), unit)
    return columns


def _without_header(rows: Rows, wanted: Wanted, order: str | None, in_blocks: bool) -> Entries:
    """Two columns are x and u. Of any others, the keywords must say what they are."""
    width = 1 + np.flatnonzero(~np.isnan(rows.numbers).all(axis=0)).max()  # up to the last column with a value
    numbers, given = rows.numbers[:, :width], "".join(role for role in "xt" if isinstance(wanted[role], np.ndarray))
    by_number = any(isinstance(wanted[role], int) for role in "xu")
    if by_number or given or (width == 2 and not order):
        _refuse_rows(rows.above[-1:], rows.dialect, max(width - 1, 1))
        if by_number or not given:
            return _long(rows, [""] * width if by_number else ["x", "u"], wanted, in_blocks)
        if given == "xt":
            return {"u": entry_of(numbers)}
        down = "x" if given == "t" else "t"
        return {down: entry_of(numbers[:, 0]), "u": entry_of(numbers[:, 1:], axes=(down, given))}
    if order and np.isnan(numbers[0, 0]):  # the corner is empty
        left, top, table = numbers[1:, 0], numbers[0, 1:], numbers[1:, 1:]
        return {order[0]: entry_of(left), order[1]: entry_of(top), "u": entry_of(table)}
    above = [_headings(line, rows.dialect) for _, line in rows.above]
    if order and above and (wide := _wide(rows, [order[0], *above[-1][1 - width :]])):  # or a word, or absent
        return wide
    headers = " over ".join(listed(names) for names in above if len(names) == width)
    raise InputError(
        f"has {width} column(s) under {headers or 'no header'}, and does not say which is which. "
        "For columns of x, t and u, pass their names or numbers, as in x=0, t=1, u=2. For a column of x and "
        "then one for each time, pass t= the times; for a bare table, x= and t= their values. If its first row "
        "and column are both axes, write x or t in the corner, or leave that empty and pass order="
    )
