"""Tecplot's text format, as one block of numbers: ordered zones, packed by POINT or by BLOCK."""

import itertools
import math
import re
from pathlib import Path

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .cells import LABEL, Block, Dialect, Line, lines_of, no_number, time_in
from .entries import role_of

_SETTING = re.compile(r'(\w+)\s*=\s*("[^"]*"|\([^)]*\)|[^\s,]+)')
_NOT_READ = re.compile(r"(?i)\b(N|NODES|D|VARSHARELIST|PASSIVEVARLIST)\s*=|CELLCENTERED")


def is_tecplot(path: Path) -> bool:
    start = "\n".join(line[:2000] for _, line in itertools.islice(lines_of(path), 60))
    return all(re.search(rf"(?im)^\s*{record}", start) for record in (r"VARIABLES\s*=", r"ZONE\b"))


def read_zones(path: Path) -> Block:
    """The zones' times are a further column."""
    dialect = Dialect(None, None)
    records: list[tuple[list[str], list[list[float]]]] = [([], [])]  # of the file and of each zone: words and numbers
    for number, line in lines_of(path):
        if re.match(r"(?i)\s*ZONE\b", line):
            records.append(([], []))
        if re.match(r"(?i)\s*(#|\w*AUXDATA\b|TITLE\s*=|FILETYPE\s*=)", line):
            continue
        cells = re.split(r"[\s,]+", line.strip(" \t,"))
        row = dialect.numbers(" ".join(cells))
        if len(records) == 1 or (row[0] is None and not records[-1][1] and re.match(r'\s*[a-zA-Z"]', line)):
            records[-1][0].append(line)
        elif None in row:
            raise no_number(cells[row.index(None)], number)
        else:
            records[-1][1].append(row)  # type: ignore[arg-type]
    variables = re.split(r"(?i)VARIABLES\s*=", " ".join(records[0][0]))[-1]
    names = ["".join(name) for name in re.findall(r"\"([^\"]*)\"|'([^']*)'|([^\s,;]+)", variables)]
    tables, times = zip(*(_zone(" ".join(words), rows, len(names)) for words, rows in records[1:]))
    numbers = np.concatenate(tables)
    if "t" not in map(role_of, names) and times != (None,):
        if None in times:
            raise InputError("has a zone without a time: put SOLUTIONTIME= in each ZONE line")
        names, numbers = [*names, "t"], np.column_stack([numbers, np.repeat(times, list(map(len, tables)))])
    return Block([Line(1, "\t".join(names), True)], {}, numbers, [len(names)], Dialect("\t", None))


def _zone(header: str, rows: list[list[float]], width: int) -> tuple[Array, float | None]:
    """Its values [point, variable], and its time, which may also stand in its title."""
    settings = {name.upper(): value.strip('"').upper() for name, value in _SETTING.findall(header)}
    if found := _NOT_READ.search(re.sub(r'"[^"]*"', "", header)):
        raise InputError(f"has a zone with {found[0]}: save ordered zones, each with all variables at all its points")
    values, lengths = np.array(list(itertools.chain(*rows))), [settings[i] for i in "IJK" if i in settings]
    points = math.prod(int(n) if n.isdecimal() else 0 for n in lengths) if lengths else len(rows)
    if not 0 < len(values) == points * width:
        raise InputError(f"has {len(values)} numbers for {width} variables in {header.strip()!r:.80}: mend that zone")
    packing = settings.get("DATAPACKING") or settings.get("F") or "POINT" * all(len(row) == width for row in rows)
    if packing not in ("POINT", "BLOCK"):
        raise InputError("does not say how its zones are packed: put DATAPACKING=POINT or BLOCK in each ZONE line")
    titled = [time for name, time in LABEL.findall(settings.get("T", "")) if name != "X"]
    time = settings.get("SOLUTIONTIME") or next(iter(titled), None)
    return values.reshape((points, width), order="C" if packing == "POINT" else "F"), time_in(
        time, None
    ) if time else None
