"""The parts of a table in text. Its header tells the layout.

A long table has the columns x, t and u; or x and u, in blocks under lines such as `# t = 0.1`. A wide one has a row for
each point or time, and the other axis in its header: as labels such as COMSOL's `u (1) @ t=0.1`, or as bare numbers
beside a name such as `x` or `t\\x`.
"""

import re
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from . import tecplot
from .arranging import Parts
from .cells import LABEL, Dialect, Line, Rows, encoding_of, is_comment, lines_of, no_number, read_rows
from .entries import Entry, Wanted, chosen, find, listed, only, role_of

_BRACKETS = re.compile(r"\s*[(\[]([^)\]]*)[)\]]")
# Between spaces, one heading goes on through brackets, "=" and "@", a decimal comma, a unit, and a further parameter.
_HEADING = re.compile(
    rf"""(?ix) "[^"]*" | (?: {_BRACKETS.pattern} | \s*[=@]\s* | [^\s,;|"] | (?<=\d),(?=\d)
    | (?<=\d)\ (?=([mµμunck]?[sm]|sec|min|h|d)\b(?!\s*[(@])) | [,;]\ (?!(t|time|x)\b)(?=\w+=) )+"""
)


def parts_of(path: Path, wanted: Wanted, order: str | None, decimal: str | None) -> Parts:
    encoding = encoding_of(path)
    if tecplot.is_tecplot(lines_of(path, encoding)):
        names, rows = tecplot.read_zones(lines_of(path, encoding))
        return _long(rows, names, wanted, in_blocks=bool(rows.times))
    rows = read_rows(path, encoding, decimal)
    # One time above the table may be part of a title.
    in_blocks = len({label[0] for row, label in rows.times.items() if row < len(rows.numbers)}) > (0 in rows.times)
    named = [name.lower() for name in wanted.values() if isinstance(name, str)]
    for below, (_, line) in enumerate(reversed(rows.above)):
        headings = _headings(line, rows.dialect)
        known = sum(bool(role_of(name)) or _BRACKETS.sub("", name).lower() in named for name in headings)
        if len(headings) > 1 and not (in_blocks and LABEL.search(line)):
            wide = _wide(rows, headings, wanted)
            if wide or (known >= min(2, len(headings) - 1) and len(headings) <= rows.numbers.shape[1] + 1):
                _refuse_rows(rows.above[len(rows.above) - below :], rows.dialect, 1)
                return wide or _long(rows, headings, wanted, in_blocks)
    return _without_header(rows, wanted, order, in_blocks)


def _headings(line: str, dialect: Dialect) -> list[str]:
    line = re.sub(r"(?i)^(\s*[#%/!]+)? *(variables\s*=|columns:)?|\((x|x, ?t|t, ?x)\)", "", line)
    cells = dialect.split(line)
    if dialect.separator is None or len(cells) == 1:  # a comment need not keep to the separator of the rows
        cells = [heading[0] for heading in _HEADING.finditer(line)]
    names = [cell.strip(" \t\"'") for cell in cells]
    return names[: len(np.trim_zeros([len(name) for name in names], "b"))]


def _refuse_rows(lines: list[Line], dialect: Dialect, least: int) -> None:
    """A line with so many numbers is no title and no row of units, but a damaged row. A 1 may be a unit."""
    for number, line in lines:
        cells = [cell for cell in dialect.split(line) if cell.strip(' "') not in ("", "1", "-")]
        words = [cell for cell in cells if dialect.number(cell) is None]
        if not is_comment(line) and words and len(cells) - len(words) >= least:
            raise no_number(words[0], number)
        if not is_comment(line) and cells and not words:
            raise InputError(f"has a short row in line {number}: fill it up, or put # before the line")


def _columns(rows: Rows, count: int) -> Array:
    """The numbers, which the header says to have so many columns."""
    width = rows.numbers.shape[1]
    if not np.isnan(rows.numbers[:, count:]).all() or (width < count and rows.dialect.separator is None):
        raise InputError(
            f"has {count} columns in its header, but {width} in its rows: give each column one heading. "
            "If commas are both its separators and its decimal signs, save it with semicolons or points"
        )
    return np.pad(rows.numbers[:, :count], ((0, 0), (0, max(count - width, 0))), constant_values=np.nan)


def _unit_in(heading: str) -> str:
    return found[1].strip() if (found := _BRACKETS.search(heading)) else ""


def _labelled_values(labels: Iterable[re.Match[str]], dialect: Dialect) -> tuple[Array, str]:
    """And their unit. A zero is the same in all units."""
    values, units = zip(*((dialect.number(label["value"].rstrip(".")), label["unit"] or "") for label in labels))
    if len(in_use := list(dict.fromkeys(unit for value, unit in zip(values, units) if value != 0))) > 1:
        raise InputError(f"has labels in mixed units, {listed(in_use)}: write them all in one")
    return np.array(values, float), (in_use or units)[0]


def _wide(rows: Rows, headings: list[str], wanted: Wanted) -> Parts | None:
    """None if these are no headings of a wide table. In the corner t\\x or t/x, the first letter names the rows."""
    labels = {i: label for i, heading in enumerate(headings) if (label := LABEL.search(heading))}
    numbers = [rows.dialect.number(heading) for heading in headings]
    bare = [i for i, number in enumerate(numbers) if number is not None and (i or headings[i])]  # but for an index
    others = {i: role_of(re.split(r"[\\/]", name)[0]) for i, name in enumerate(headings) if i not in (labels or bare)}
    axes = [i for i in others if others[i] in ("x", "t")] or (list(others) if len(labels) > 1 else [])
    along = {role_of(label["name"]) for label in labels.values()}
    # Beside labels, further columns do no harm, unless they look like a damaged label.
    strays = [i for i in others if i not in axes and ("=" in headings[i] if labels else headings[i])]
    if len(axes) != 1 or strays or not (len(along) == 1 if labels else bare):
        return None
    expressions = {i: _BRACKETS.sub("", headings[i].partition("@")[0]).strip() for i in labels if "@" in headings[i]}
    if len(names := list(dict.fromkeys(expressions.values()))) > 1:  # COMSOL has exported several quantities
        name = find("u", names, wanted["u"]) or only("u", names)
        labels = {i: label for i, label in labels.items() if expressions.get(i) == name}
    if labels:
        top, unit = _labelled_values(labels.values(), rows.dialect)
    else:
        top, unit = np.array([numbers[i] for i in bare]), ""
    order = "xt" if (along == {"t"} if labels else others[axes[0]] == "x") else "tx"
    columns, places = _columns(rows, len(headings)), list(labels or bare)
    of_u = _unit_in(headings[places[0]].partition("@")[0]) if expressions else ""
    units = {order[0]: _unit_in(headings[axes[0]]), order[1]: unit, "u": of_u}
    return _with_axes(columns[:, axes[0]], top, columns[:, places], order, wanted)._replace(units=units)


def _with_axes(left: Array, top: Array, u: Array, order: str, wanted: Wanted) -> Parts:
    """Values that a keyword gives take the place of the file's."""
    axes = dict(zip(order, (left, top))) | {role: v for role, v in wanted.items() if isinstance(v, np.ndarray)}
    return Parts(axes["x"], axes["t"], u, order)


def _long(rows: Rows, headings: list[str], wanted: Wanted, in_blocks: bool) -> Parts:
    """A column without a name is left out, unless a keyword gives its number."""
    names, wanted = [_BRACKETS.sub("", heading) for heading in headings], dict(wanted)
    for role, given in wanted.items():
        if isinstance(given, int):
            if not 0 <= given < len(names):
                raise InputError(f"has no column {given}: pass {role}= 0 to {len(names) - 1}")
            wanted[role] = names[given] = names[given] or str(given)
        elif isinstance(given, str):
            wanted[role] = _BRACKETS.sub("", given)
    columns = {
        name: Entry(values.shape, values.__getitem__, unit=_unit_in(heading))
        for name, heading, values in zip(names, headings, _columns(rows, len(names)).T)
        if name
    }
    if len(columns) < len(names) - names.count(""):
        raise InputError(f"has a name twice among its columns {listed(names)}: rename one")
    named = [name for name in wanted.values() if isinstance(name, str)]
    if "T" in columns and "T" not in named and rows.times and (in_blocks or np.ptp(columns["T"].read(())) == 0):
        del columns["T"]  # beside a stated time, that is a temperature
    if in_blocks and wanted["t"] is None and not find("t", set(columns) - set(named), None):
        if 0 not in rows.times:
            raise InputError("has a time above each block but the first: put a line such as # t = 0 there")
        times, unit = _labelled_values(rows.times.values(), rows.dialect)
        t = np.repeat(times, np.diff([*rows.times, len(rows.numbers)]))
        columns["t"] = Entry(t.shape, t.__getitem__, unit=unit)
    return chosen(columns, wanted)


def _without_header(rows: Rows, wanted: Wanted, order: str | None, in_blocks: bool) -> Parts:
    width = 1 + np.flatnonzero(~np.isnan(rows.numbers).all(axis=0)).max(initial=0)  # up to the last column with a value
    numbers = rows.numbers[:, :width]
    given = [role for role in "xt" if isinstance(wanted[role], np.ndarray)]
    by_number = isinstance(wanted["x"], int) and wanted["u"] is not None
    if given or by_number or width == 2:
        _refuse_rows(rows.above[-1:], rows.dialect, max(width - 1, 1))
    if len(given) == 2:
        return Parts(wanted["x"], wanted["t"], numbers.squeeze())
    if by_number or (width == 2 and given != ["x"] and not order):
        return _long(rows, [""] * width if by_number else ["x", "u"], wanted, in_blocks)
    if given and wanted["u"] is None and all(role in given or wanted[role] in (None, 0) for role in "xt"):
        return _with_axes(numbers[:, 0], np.empty(0), numbers[:, 1:], "xt" if given == ["t"] else "tx", wanted)
    if order and width > 1:  # the first row and column are the axes. The corner may be anything, or nothing
        last = _headings(rows.above[-1][1], rows.dialect) if rows.above else []
        if len(top := [rows.dialect.number(cell) for cell in last[1 - width :]]) == width - 1 and None not in top:
            return _with_axes(numbers[:, 0], np.array(top), numbers[:, 1:], order, wanted)
        if not ((np.diff(numbers[:, 0]) > 0).all() or (np.diff(numbers[:, 0]) < 0).all()):
            return _with_axes(numbers[1:, 0], numbers[0, 1:], numbers[1:, 1:], order, wanted)
        raise InputError(
            f"has a first row that looks like one of u. If it is, pass {order[1]}= the values for its columns. "
            f"If it holds those values, write {order[0]} in its first cell"
        )
    headers = [listed(names) for _, line in rows.above if len(names := _headings(line, rows.dialect)) == width]
    raise InputError(
        f"has {width} column(s) under {' over '.join(headers) or 'no header'}, and does not say which is which. "
        "For columns of x, t and u, pass their names or numbers, as in x=0, t=1, u=2. For a column of x and "
        "then one for each time, pass t= the times; for a bare table, x= and t= their values. "
        "If its first row and column are both axes, pass order="
    )
