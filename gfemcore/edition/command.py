"""The `gfemcore` command."""

import argparse
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

import loky
import nbformat
from tqdm import tqdm

from ..errors import InputError
from . import gallery, parameters, pictures, readers, stored
from .executing import RESULTS, Executions, NotebookError
from .parameter_file import read_parameter_file
from .publishing import publish

KILLED_BY_SIGNAL = 128  # plus the signal's number: the exit code that shells use


class Stopped(KeyboardInterrupt):
    """A signal asked the command to end. The one argument is its number."""


def main(arguments: Sequence[str] | None = None) -> int:
    rest, pairs = _take_out_parameters(sys.argv[1:] if arguments is None else arguments)
    options = _parser().parse_args(rest)
    try:
        settings = {name: value for file in options.f for name, value in read_parameter_file(file).items()}
        out_in_file = settings.pop("output_dir", "figures")
        out = readers.folder(out_in_file, "output_dir") if options.out is None else readers.folder(options.out, "--out")
        settings |= pairs | ({"figure_format": options.format} if options.format else {})
        with _ending_on_signals():
            reproduce(options.notebooks, out, settings, options.jobs)
    except (InputError, NotebookError) as error:
        print(f"gfemcore: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as error:
        print("gfemcore: interrupted; earlier results are untouched", file=sys.stderr)
        return KILLED_BY_SIGNAL + (error.args[0] if isinstance(error, Stopped) else signal.SIGINT)
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gfemcore", description="The executable edition of arXiv:2110.00554.")
    parser.add_argument("--version", action="version", version=metadata.version("gfemcore"))
    commands = parser.add_subparsers(dest="command", required=True)
    add = commands.add_parser("reproduce", help="run notebooks, and write their figures and tables").add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a name or its number, such as 03 (default: all)")
    add("--out", metavar="DIR", help="where to write (default: figures)")
    add("-p", nargs=2, metavar=("NAME", "VALUE"), help="set a parameter in each chosen notebook that has it")
    add("-f", type=Path, action="append", default=[], metavar="FILE", help="parameters from a YAML or JSON file")
    add("--format", choices=pictures.FIGURE_FORMATS, help="of the figures (default: png)")
    add("--jobs", type=int, default=loky.cpu_count(), metavar="N", help="notebooks at once (default: all cores)")
    return parser


def _take_out_parameters(arguments: Sequence[str]) -> tuple[list[str], dict[str, str]]:
    """The other arguments, and the pairs after -p. argparse would take a value such as -pi,pi for an option."""
    words, rest, pairs = list(arguments), [], {}
    while words:
        if words[0] == "-p" and len(words) >= 3 and words[2] != "-p" and not words[2].startswith("--"):
            pairs[words[1]] = words[2]
            del words[:3]
        else:  # a -p that lacks its value is left for argparse to explain
            rest.append(words.pop(0))
    return rest, pairs


@contextmanager
def _ending_on_signals() -> Iterator[None]:
    """Let SIGTERM and SIGHUP end the command as Ctrl-C does, and so clear up. Under nohup, SIGHUP stays ignored."""

    def stop(number: int, _frame: Any) -> None:
        raise Stopped(number)

    names = ("SIGTERM", "SIGHUP") if threading.current_thread() is threading.main_thread() else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    before = {n: signal.signal(n, stop) for n in numbers if signal.getsignal(n) != signal.SIG_IGN}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def reproduce(wanted: Sequence[str], out: Path, settings: dict[str, Any], jobs: int) -> None:
    """Run notebooks in a scratch folder, and put their files into `out` once all have succeeded."""
    plan = _plan(wanted, settings)
    if jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {jobs}")
    try:
        out.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(prefix=".running-", dir=out, ignore_cleanup_errors=True)
    except OSError as error:
        raise InputError(f"--out '{out}' cannot be written ({error.strerror}): name a writable folder") from None
    with scratch:
        _run_all(plan, Path(scratch.name), jobs)
        results = {path.name: path.read_bytes() for path in sorted((Path(scratch.name) / RESULTS).iterdir())}
    if any(f"{notebook}.ipynb" in results for notebook in plan):  # one of them ran at its standard settings
        results |= gallery.summaries(out, results)
    written = publish(results, out)
    same = len(results) - written
    print(f"Wrote {written} files to {out}" + (f"; {same} more were there already, and look the same" if same else ""))


def _plan(wanted: Sequence[str], settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The checked settings of each chosen notebook."""
    chosen = [_notebook_named(name) for name in wanted] or list(parameters.STANDARD)
    plan = {n: {name: value for name, value in settings.items() if name in parameters.names(n)} for n in chosen}
    for name in settings:
        if name == "output_dir":
            raise InputError("output_dir is set by the command: use --out")
        if not any(name in own for own in plan.values()):
            offered = sorted({name for notebook in plan for name in parameters.STANDARD[notebook]})
            raise parameters.unknown(name, offered, "a parameter of the chosen notebooks")
    for notebook, own in plan.items():
        try:
            values = parameters.read(notebook, own)
            parameters.check_together(notebook, own)
        except InputError as error:
            raise InputError(f"{notebook}: {error}") from None
        for name in parameters.FILE_PARAMETERS:  # the notebooks run in another folder
            if paths := values.get(name):
                own[name] = (
                    [str(path.absolute()) for path in paths] if isinstance(paths, list) else str(paths.absolute())
                )
    return plan


def _notebook_named(name: str) -> str:
    stem = Path(name).stem
    for notebook in parameters.STANDARD:
        if stem == notebook or stem.zfill(2) == notebook[:2]:
            return notebook
    raise parameters.unknown(name, list(parameters.STANDARD), "a notebook")


def _run_all(plan: dict[str, dict[str, Any]], scratch: Path, jobs: int) -> None:
    sources = {notebook: stored.notebook_folder() / f"{notebook}.ipynb" for notebook in plan}
    cells = sum(len(nbformat.read(source, 4).cells) + 1 for source in sources.values())  # papermill adds one
    longest_first = sorted(plan, key=lambda notebook: -sources[notebook].stat().st_size)
    with tqdm(total=cells, unit="cell") as bar, ThreadPoolExecutor(jobs) as threads:
        executions = Executions(scratch, bar.update)
        try:
            futures = {threads.submit(executions.run, notebook, plan[notebook]): notebook for notebook in longest_first}
            for future in as_completed(futures):
                future.result()
                bar.write(f"{futures[future]} done", file=sys.stderr)
        finally:
            executions.stop()
