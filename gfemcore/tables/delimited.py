"""The parts of a table in text. Its header tells the layout.

A long table has the columns x, t and u; or x and u, in blocks under lines such as `# t = 0.1`. A wide one has a row for
each point or time, and the other axis in its header: as labels such as COMSOL's `u (1) @ t=0.1`, or as bare numbers
beside a name such as `x` or `t\\x`.
"""

import dataclasses
import re
from pathlib import Path

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from . import tecplot
from .arranging import Keywords, Parts, is_whole, listed
from .cells import LABEL, Block, Line, check_size_of_text, no_number, read_block
from .entries import Entry, chosen, find, only, role_of

_EXPRESSION = re.compile(r"(?<![^\s,;|\"])([^\s,;|\"]+)(?:\s+\([^)]*\))?\s*@\s*")  # what a column of COMSOL's holds
_UNIT = re.compile(r"(?<!\s)\s+[(\[][^)\]]*[)\]]")
_REMEDIES = (
    "For columns of x, t and u, pass their names or numbers, as in x=0, t=1, u=2. "
    "For a column of x and then one for each time, pass t= the times; for a bare table, x= and t= their values. "
    'Only if its first row and column are both axes, pass order="tx" if a row is a time, or order="xt" if it is a point'
)


def parts_of(path: Path, keywords: Keywords) -> Parts:
    if keywords.sample:
        raise InputError("is text, which holds one table: leave out sample")
    check_size_of_text(path)
    block = tecplot.read_zones(path) if tecplot.is_tecplot(path) else read_block(path, keywords.decimal)
    parts = _under_header(block, keywords) or _without_header(block, keywords)
    block.dialect.check_decimals()
    return parts


def _in_blocks(block: Block) -> bool:
    return len({time for row, time in block.times.items() if row < len(block.numbers)}) > (0 in block.times)


def _under_header(block: Block, keywords: Keywords) -> Parts | None:
    """The header may have other lines below it, such as units; but none that could be a row of the table."""
    for below, line in enumerate(reversed(block.above)):
        if _in_blocks(block) and len(LABEL.findall(line.text)) == 1:
            continue
        names = _cells(block, line.text)
        parts = _labelled(block, line.text, keywords) or _beside_name(block, names)
        if parts or _are_column_names(block, names, keywords):
            _refuse_rows(block, block.above[len(block.above) - below :], 1)
            return parts or _long(block, names, keywords)
    return None


def _refuse_rows(block: Block, lines: list[Line], least: float) -> None:
    """A line with so many numbers is a damaged row. A 1 may be a unit."""
    for line in lines:
        cells = block.dialect.split(line.text)
        numbers = [block.dialect.number(cell.strip(' "')) for cell in cells if cell.strip() != "1"]
        if not line.is_comment and sum(number is not None and np.isfinite(number) for number in numbers) >= least:
            raise no_number(next((cell for cell in cells if block.dialect.number(cell) is None), ""), line.number)


def _columns(block: Block, count: int) -> Array:
    """The numbers, which the header says to have so many columns."""
    if (width := block.numbers.shape[1]) > count:
        raise InputError(
            f"has {count} columns in its header, but up to {width} in its rows. If commas are both its "
            "separators and its decimal signs, save it with semicolons or points"
        )
    return np.pad(block.numbers, ((0, 0), (0, count - width)), constant_values=np.nan)


def _wide(first: Array, header: Array, u: Array, rows: str) -> Parts:
    """`rows` says whether the first column holds "x" or "t"."""
    return Parts(first, header, u, "xt") if rows == "x" else Parts(header, first, u, "tx")


def _labelled(block: Block, line: str, keywords: Keywords) -> Parts | None:
    cells = block.dialect.split(line) if block.dialect.separator == "," else [line]
    labels = [label for cell in cells for label in LABEL.findall(cell)]
    if len(roles := {role_of(name) for name, _ in labels}) != 1:
        return None
    rows, width = "x" if roles == {"t"} else "t", block.numbers.shape[1]
    cells = _cells(block, re.sub(r"(?<=\S) *= *", "=", _EXPRESSION.sub("", line)))
    places = [i for i, cell in enumerate(cells) if LABEL.search(cell)]
    others = [i for i, cell in enumerate(cells) if not LABEL.search(cell)]
    axes = [i for i in others if role_of(cells[i]) == rows] or (others if len(labels) > 1 else [])
    if len(axes) == 1 and len(places) == len(labels) and len(cells) in (width, len(labels) + 1):
        numbers = _columns(block, len(cells))
    elif len(labels) + 1 >= width or (len(labels) > 1 and role_of(re.split(r"[\s,;]", line)[0])):
        numbers, axes, places = _columns(block, len(labels) + 1), [0], list(range(1, len(labels) + 1))
    else:
        return None
    header, u = np.array([block.dialect.number(value) for _, value in labels], float), numbers[:, places]
    expressions = np.array(_EXPRESSION.findall(line))
    if len(expressions) == len(labels) and len(names := list(dict.fromkeys(expressions.tolist()))) > 1:
        name = find("u", names, keywords) or only("u", names)
        header, u = header[expressions == name], u[:, expressions == name]
    return _wide(numbers[:, axes[0]], header, u, rows)


def _beside_name(block: Block, cells: list[str]) -> Parts | None:
    """One cell among the numbers names its column; in t\\x or t/x, its first letter does."""
    header = list(map(block.dialect.number, cells))
    if header.count(None) != 1 or len(cells) < 2:
        return None
    axis = header.index(None)
    if (rows := role_of(re.split(r"[\\/]", cells[axis])[0])) not in ("x", "t"):
        return None
    numbers, places = _columns(block, len(cells)), [i for i in range(len(cells)) if i != axis and (i or cells[i])]
    return _wide(numbers[:, axis], np.array(header, float)[places], numbers[:, places], rows)


def _cells(block: Block, line: str) -> list[str]:
    line = re.sub(r"(?i)\((x, ?t|t, ?x)\)|^\s*variables\s*=", "", line)
    cells = [cell.strip().strip("'") for cell in block.dialect.split(_UNIT.sub("", line))]
    if len(cells) == 1 or block.dialect.separator is None:  # a comment need not keep to the separator of the rows
        cells = cells if re.search(r"\d,\d", line) else re.split(r"[\s,;]+", " ".join(cells).strip())
    while len(cells) > 1 and not cells[-1]:
        cells.pop()
    return cells


def _are_column_names(block: Block, names: list[str], keywords: Keywords) -> bool:
    wanted = [given.lower() for given in (keywords.x, keywords.t, keywords.u) if isinstance(given, str)]
    known = sum(bool(role_of(name)) or name.lower() in wanted for name in names)
    return known >= min(2, len(names) - 1) and 1 < len(names) <= max(block.widths) + 1


def _long(block: Block, names: list[str], keywords: Keywords) -> Parts:
    """A column without a name is left out, unless a keyword gives its number."""
    for role in "xtu":
        if is_whole(given := getattr(keywords, role)):
            if not 0 <= given < len(names):
                raise InputError(f"has no column {given}: pass {role}= 0 to {len(names) - 1}")
            names[given] = names[given] or str(given)
            keywords = dataclasses.replace(keywords, **{role: names[given]})
    columns = {name: column for name, column in zip(names, _columns(block, len(names)).T) if name}
    if len(columns) < len(names) - names.count(""):
        raise InputError(f"has a name twice among its columns {listed(names)}: rename one")
    if _in_blocks(block) and not find("t", names, keywords):
        if 0 not in block.times:
            raise InputError("has a time above each block but the first: put a line such as # t = 0 there")
        columns["t"] = np.repeat(list(block.times.values()), np.diff([*block.times, len(block.numbers)]))
    return chosen({name: Entry(each.shape, each.__getitem__) for name, each in columns.items()}, keywords, "column")


def _without_header(block: Block, keywords: Keywords) -> Parts:
    numbers, width, x, t = block.numbers, block.numbers.shape[1], keywords.values("x"), keywords.values("t")
    if keywords.x is not None or keywords.t is not None or width <= 2:
        _refuse_rows(block, block.above[-1:], max(width - 1, 1))
    above = [_cells(block, line.text) for line in block.above]
    if width == 1 and x is None:
        raise InputError("holds one column of numbers: if that is u, pass x= and t= their values")
    if is_whole(keywords.x) and keywords.u is not None:
        return _long(block, [""] * width, keywords)
    if x is not None and (t is not None or width == 1):
        return Parts(None, None, numbers.squeeze())
    elsewhere = keywords.u == 0 or any(is_whole(given) and given for given in (keywords.x, keywords.t))
    if (x is not None or t is not None) and not elsewhere:  # the first column is the other axis
        return _wide(numbers[:, 0], np.empty(0), numbers[:, 1:], "x" if x is None else "t")
    if keywords.order:
        header, body = _first_row(block, above[-1] if above else [], keywords.order)
        return _wide(body[:, 0], header, body[:, 1:], keywords.order[0])
    if width == 2:
        return _long(block, ["x", "u"], keywords)
    if headers := [listed(cells) for cells in above if len(cells) == width and block.dialect.number(cells[-1]) is None]:
        raise InputError(f"has the columns {', over '.join(headers)}, and does not say which is which. {_REMEDIES}")
    raise InputError(f"has no header that says what its columns are. {_REMEDIES}")


def _first_row(block: Block, above: list[str], order: str) -> tuple[Array, Array]:
    """The axis along the top, whose corner may be anything or nothing, and the rows below it."""
    numbers, header = block.numbers, list(map(block.dialect.number, above[1:]))
    if len(header) == numbers.shape[1] - 1 and None not in header:
        return np.array(header, float), numbers
    if block.widths[0] < numbers.shape[1]:
        return numbers[0, :-1], numbers[1:]
    steps, top = np.diff(numbers[:, 0]), np.diff(numbers[0, 1:])
    continues = bool((steps > 0).all() or (steps < 0).all())  # a corner that is a number may be a point or a time
    if continues and len(steps) > 2 and np.allclose(steps[1:], steps[1], rtol=1e-3, atol=0) and (top > 0).all():
        continues = bool(np.isclose(steps[0], steps[1], rtol=0.1, atol=0)) or numbers[0, 0] != 0
    if continues:
        raise InputError(
            f"has a first row that looks like one of u. If it is, pass {order[1]}= the values for its columns. "
            f"If it holds those values, write {order[0]} in its first cell"
        )
    return numbers[0, 1:], numbers[1:]
