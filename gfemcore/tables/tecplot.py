"""Tecplot's text format, as rows of numbers: ordered zones, packed by POINT or by BLOCK."""

import math
import re
from collections.abc import Iterable

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

from .cells import LABEL, Dialect, Line, Rows

_RECORD = re.compile(r"(?i)\s*(VARIABLES|ZONE|TITLE|FILETYPE|TEXT|GEOMETRY|CUSTOMLABELS|DATASETAUXDATA|VARAUXDATA)\b")
_NOT_READ = re.compile(r"(?i)\b(N|NODES|D|VARSHARELIST|PASSIVEVARLIST)\s*=|CELLCENTERED")


def is_tecplot(head: list[Line]) -> bool:
    return {"VARIABLES", "ZONE"} <= {found[1].upper() for _, line in head if (found := _RECORD.match(line))}


def read_zones(lines: Iterable[Line]) -> tuple[list[str], Rows]:
    """The names of the variables, and the zones as the blocks of a long table."""
    records: list[tuple[str, list[str], list[list[float]]]] = [("", [], [])]  # the kind, words and numbers of each
    for number, line in lines:
        if found := _RECORD.match(line):
            records.append((found[1].upper(), [], []))
        kind, words, rows = records[-1]
        if re.match(r"(?i)\s*(#|AUXDATA\b)", line):
            continue
        if kind != "ZONE" or (not rows and re.match(r'(?i)\s*(?!nan\b|inf\b)[a-z"]', line)):
            words.append(line)
        else:
            rows.append(Dialect(None).row(line.replace(",", " ").split(), number))
    variables, *others = {" ".join(words).partition("=")[2] for kind, words, _ in records if kind == "VARIABLES"}
    if others:
        raise InputError("has several lists of VARIABLES: save all its zones with one")
    names = ["".join(name) for name in re.findall(r"\"([^\"]*)\"|'([^']*)'|([^\s,;]+)", variables)]
    tables, labels = zip(*(_zone(" ".join(words), rows, len(names)) for kind, words, rows in records if kind == "ZONE"))
    starts = np.cumsum([0, *map(len, tables)]).tolist()
    if len(tables) > 1 and not all(labels) and not re.search(r"(?i)\b(t|time)\b", variables):
        raise InputError("has a zone without a time: put SOLUTIONTIME= in each ZONE line")
    return names, Rows([], np.concatenate(tables), dict(zip(starts, labels)) if all(labels) else {}, Dialect(None))


def _zone(header: str, rows: list[list[float]], width: int) -> tuple[Array, re.Match[str] | None]:
    """Its values [point, variable], and the label of its time, which may also stand in its title."""
    settings = {name.upper(): value.strip('"') for name, value in re.findall(r'(\w+)\s*=\s*("[^"]*"|[^\s,]+)', header)}
    if found := _NOT_READ.search(re.sub(r'"[^"]*"', "", header)):
        raise InputError(f"has a zone with {found[0]}: save ordered zones, each with all variables at all its points")
    values, lengths = np.array([value for row in rows for value in row]), [settings[i] for i in "IJK" if i in settings]
    points = math.prod(int(n) if n.isdecimal() else 0 for n in lengths) if lengths else len(rows)
    if not 0 < len(values) == points * width:
        raise InputError(f"has {len(values)} numbers for {width} variables in {header.strip()!r:.80}: mend that zone")
    packing = settings.get("DATAPACKING") or settings.get("F") or "POINT" * all(len(row) == width for row in rows)
    if packing.upper() not in ("POINT", "BLOCK"):
        raise InputError("does not say how its zones are packed: put DATAPACKING=POINT or BLOCK in each ZONE line")
    labels = LABEL.finditer(f"t = {settings.get('SOLUTIONTIME')}, {settings.get('T')}")
    table = values.reshape(points, width) if packing.upper() == "POINT" else values.reshape(width, points).T
    return table, next((label for label in labels if label["name"] not in "xX"), None)
