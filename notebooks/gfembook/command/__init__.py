"""The `gfemcore` command. What takes long to import is imported only once the arguments have passed their checks."""

import argparse
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from gfembook import parameters
from gfembook.parameters import readers
from gfembook.parameters.parameter_file import read_parameter_file
from gfembook.parameters.style_file import readable_style
from gfemcore.errors import InputError

from .planning import plan_for


class Stopped(KeyboardInterrupt):
    """A signal asked the command to end. The one argument is its number."""


def main(arguments: Sequence[str] | None = None) -> int:
    rest, pairs = _take_out_parameters(sys.argv[1:] if arguments is None else arguments)
    options, later = _parser().parse_known_args(rest)
    if options.command == "check" and not any(word.startswith("-") for word in later):  # files after an option
        options.files += later
    elif later:
        _parser().error(f"unrecognized arguments: {' '.join(later)}")
    try:
        from_files = {name: value for file in options.f for name, value in read_parameter_file(file).items()}
        with _ending_on_signals():
            return options.run(options, from_files, pairs)
    except (InputError, ChildProcessError) as error:
        print(f"gfemcore: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt as error:
        print("gfemcore: interrupted; earlier results are untouched", file=sys.stderr)
        return 128 + (error.args[0] if isinstance(error, Stopped) else signal.SIGINT)  # as shells have it


def _reproduce(options: argparse.Namespace, from_files: dict[str, Any], pairs: dict[str, str]) -> int:
    out_in_file = from_files.pop("output_dir", "figures")
    out = readers.folder(out_in_file, "output_dir") if options.out is None else readers.folder(options.out, "--out")
    settings = from_files | pairs
    if options.format:
        settings["figure_format"] = options.format
    if options.style is not None:
        settings["figure_style"] = readable_style(options.style, "--style")
    plan = plan_for(options.notebooks, settings)
    if options.jobs is not None and options.jobs < 1:
        raise InputError(f"--jobs must be 1 or more, not {options.jobs}")
    from .reproducing import reproduce

    reproduce(plan, out, options.jobs)
    return 0


def _check(options: argparse.Namespace, from_files: dict[str, Any], pairs: dict[str, str]) -> int:
    notebook, given = "08_check_a_solution", from_files | pairs
    if options.files and given.get("file"):
        raise InputError("file is given twice: name the tables either as FILE or as the parameter")
    if not (names := options.files or [given.pop("file", None)])[0]:
        raise InputError("FILE is missing: name a table to check")
    paths = list(dict.fromkeys(path for name in names for path in readers.paths(name, "FILE")))
    values = parameters.read(notebook, parameters.defaults(notebook) | given)
    parameters.check_together(notebook, given | {"file": paths[0]})
    max_error = None if options.max_error is None else readers.not_negative(options.max_error, "--max-error")
    min_order = None if options.min_order is None else readers.not_negative(options.min_order, "--min-order")
    if min_order is not None and len(paths) < 2:
        raise InputError("--min-order needs two or more files: name tables of different spacings")
    from .checking import check_files

    return check_files(paths, values, set(given), max_error, min_order, options.json)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gfemcore", description="The executable edition of arXiv:2110.00554.")
    parser.add_argument("--version", action="version", version=metadata.version("gfemcore"))
    commands = parser.add_subparsers(dest="command", required=True)

    command = commands.add_parser("reproduce", help="run notebooks, and write their figures and tables")
    command.set_defaults(run=_reproduce)
    add = command.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a name or its number, such as 03 (default: all)")
    add("--out", metavar="DIR", help="where to write (default: figures)")
    add("-p", nargs=2, metavar=("NAME", "VALUE"), help="set a parameter in each chosen notebook that has it")
    add("-f", type=Path, action="append", default=[], metavar="FILE", help="parameters from a YAML or JSON file")
    add("--format", choices=parameters.FIGURE_FORMATS, help="of the figures (default: png)")
    add("--style", metavar="FILE", help="a Matplotlib style file, laid over ours")
    add("--jobs", type=int, metavar="N", help="notebooks at once (default: all cores)")

    command = commands.add_parser("check", help="compare tables of u with the solution of their problem")
    command.set_defaults(run=_check)
    command.epilog = (
        "It exits with 1 if a run blew up, if E or P is not met or could not be checked, and with 2 on bad input."
    )
    add = command.add_argument
    add("files", nargs="*", metavar="FILE", help="a table; or several, for an order of convergence")
    add("-p", nargs=2, metavar=("NAME", "VALUE"), help="a parameter of notebook 08, such as nu, domain or initial")
    add("-f", type=Path, action="append", default=[], metavar="FILE", help="parameters from a YAML or JSON file")
    add("--max-error", metavar="E", help="the relative error (L2, or L1 for nu = 0) that no time may exceed")
    add("--min-order", metavar="P", help="the order of convergence that the two finest files must reach")
    add("--json", action="store_true", help="print JSON in place of text")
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
