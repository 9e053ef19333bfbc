"""`gfemcore check`: the verdict of `gf.check` on some files, as text or JSON, and an exit code."""

import json
import math
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gfembook.data import checking, inputs
from gfemcore.checking import gate
from gfemcore.checking.convergence import Order, orders, shared_times
from gfemcore.checking.mismatches import starts_wrong, states_another_nu
from gfemcore.checking.report import Report, check
from gfemcore.checking.wording import moment
from gfemcore.errors import ConvergenceError, InputError
from gfemcore.files.replacing import saving
from gfemcore.problem import Burgers, GriddedData
from gfemcore.tables.arranging import Grid


class Study(NamedTuple):
    """The convergence of several files, or the reason why they show none."""

    at_last_time: list[Order]
    over_all_times: list[Order]
    times: list[str]
    obstacle: str = ""


def check_files(
    paths: list[Path],
    values: dict[str, Any],
    given: set[str],
    max_error: float | None,
    min_order: float | None,
    as_json: bool,
) -> int:
    """`values` are all the parameters of chapter 8, and `given` names those that the user set."""
    grids = inputs.tables_in(paths, values["read_as"])
    problem = _problem(values, list(grids.values())[-1])
    reports = {name: _report(name, grid, problem, values) for name, grid in grids.items()}
    verdicts = {name: str(report) for name, report in reports.items()}
    for name, report in reports.items():
        if "nu" not in given and states_another_nu(report):
            remedy = f"pass -p nu {report.grid.nu:.15g} for the file's own"
            verdicts[name] = f"No nu was given, so the default was used: {remedy}.\n{verdicts[name]}"
    study = _study(list(reports.values()))
    failures = list(_failures(reports, max_error, min_order))
    if min_order is not None:
        failures += _order_failures(list(reports.values()), study, min_order)
    if as_json:
        print(json.dumps(_plain(_as_dict(reports, verdicts, study, failures)), allow_nan=False))
        sys.stderr.write(study.obstacle and f"No order of convergence: {study.obstacle}.\n")
    else:
        parts = [f"{name}\n{text}" if len(reports) > 1 else text for name, text in verdicts.items()]
        print("\n\n".join([*parts, *_in_words(study, next(iter(reports.values())).norm)]), flush=True)
        for failure in failures:
            print(f"FAILED: {failure}")
    if "output_dir" in given:
        _write(reports, paths, values["output_dir"], values["figure_format"], values["figure_style"])
    return int(bool(failures))


def _problem(values: dict[str, Any], finest: Grid) -> Burgers:
    initial, start = values["initial"], values["start"]
    if initial is None:
        initial = checking.first_row(finest, "cells" if values["averages"] else values["initial_kind"])
        start = finest.t[0]
    others = {name: values[name] for name in ("nu", "domain", "left", "right", "periodic")}
    return Burgers(initial=initial, source=values["source"] or None, start=start, **others)


def _report(name: str, grid: Grid, problem: Burgers, values: dict[str, Any]) -> Report:
    try:
        return check(grid, problem, averages=values["averages"], tol=values["tol"], atol=values["atol"])
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except ConvergenceError as error:
        raise InputError(f"there is no reference for {name}: {error}") from None


def _failures(reports: dict[str, Report], max_error: float | None, min_order: float | None) -> Iterator[str]:
    """A run that blew up fails even without a bound. With either bound, so does a table that leaves something out."""
    # Files of one time each, on points that change, are one run. Its start is no omission.
    is_one_run = len({report.t[0] for report in reports.values() if len(report.t) == 1}) == len(reports) > 1
    for name, report in reports.items():
        if max_error is None:
            reasons = [*gate.breakdown(report), *(() if min_order is None else gate.omissions(report))]
        else:
            reasons = list(gate.failures(report, max_error))
        yield from (f"{name}: {reason}" for reason in reasons if not (is_one_run and reason == gate.ONLY_THE_START))


def _study(reports: list[Report]) -> Study:
    if len(reports) < 2:
        return Study([], [], [])
    problem, norm = reports[0].problem, reports[0].norm
    try:
        times = [moment(problem, t) for t in shared_times(reports)]
        return Study(orders(reports, norm), orders(reports, norm, all_times=True), times)
    except InputError as error:
        return Study([], [], [], str(error))


def _order_failures(reports: list[Report], study: Study, min_order: float) -> Iterator[str]:
    """The order must be reached over all times, and at the last one unless the error has left the domain by then."""
    if not study.times:
        yield f"No order could be measured, as {study.obstacle or 'the files make up one table'}."
        return
    last, overall = study.at_last_time[-1], study.over_all_times[-1]
    if isinstance(reports[0].problem.initial, GriddedData) and any(map(starts_wrong, reports[-2:])):
        yield "No order could be measured, as the first rows disagree and the finest is taken for true: give initial."
    elif not math.isfinite(overall.error + study.over_all_times[-2].error):
        yield "No order could be measured, as values are missing."
    elif math.isnan(overall.order):
        yield "No order could be measured: the two finest files need different spacings, and errors above rounding."
    elif overall.order < min_order:
        yield f"The order over all shared times is {overall.order:z.3f}, which is below {min_order:g}."
    elif last.order < min_order and last.error > overall.error / 1000:
        yield f"The order at t = {study.times[-1]} is {last.order:z.3f}, which is below {min_order:g}."


def _in_words(study: Study, norm: str) -> Iterator[str]:
    def table(when: str, rows: list[Order]) -> str:
        lines = [f"{n:6}  {error:9.3g}  {'' if math.isnan(order) else f'{order:z5.2f}'}" for n, error, order in rows]
        return "\n".join([f"Convergence, {when}:", f"points   {norm} error  order", *lines])

    if study.obstacle:
        yield f"No order of convergence: {study.obstacle}."
    if len(study.times) > 1:
        yield table(f"over all {len(study.times)} shared times after the start", study.over_all_times)
    if study.times:
        yield table(f"at the last time that all share, t = {study.times[-1]}", study.at_last_time)


def _as_dict(reports: dict[str, Report], verdicts: dict[str, str], study: Study, failures: list[str]) -> dict[str, Any]:
    files = [
        {"file": name, "verdict": verdicts[name], "norm": report.norm, "best_nu": report.fit and report.fit.nu}
        | report.columns
        for name, report in reports.items()
    ]
    return {
        "passed": not failures,
        "failures": failures,
        "files": files,
        "convergence": [row._asdict() for row in study.at_last_time],
        "convergence_over_all_times": [row._asdict() for row in study.over_all_times],
    }


def _plain(value: Any) -> Any:
    """JSON has no NaN, so that becomes null."""
    if isinstance(value, dict):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_plain(each) for each in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _write(reports: dict[str, Report], read: list[Path], out: Path, figure_format: str, style: Path | None) -> None:
    import matplotlib.style

    if (out / "errors.csv").resolve() in {path.resolve() for path in read}:
        raise InputError(f"errors.csv would replace the table that was checked: name another output_dir than '{out}'")
    with suppress(OSError):  # which `saving` then meets too, and explains
        out.mkdir(parents=True, exist_ok=True)
    with matplotlib.style.context(style or {}), saving(out / f"check.{figure_format}") as file:
        list(reports.values())[-1].plot().savefig(file, format=figure_format)
    with saving(out / "errors.csv") as file:
        file.write(checking.errors_csv(reports))
