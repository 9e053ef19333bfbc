"""The `gfemcore` command and its arguments. What takes long to import is imported only once they are parsed."""

import argparse
import sys
from collections.abc import Sequence
from importlib import metadata
from pathlib import Path
from typing import Any

import charset_normalizer
import yaml

import gfemcore as gf
from gfembook import book
from gfembook.parameters import read


def main(arguments: Sequence[str] | None = None) -> int:
    rest, pairs = _take_out_parameters(sys.argv[1:] if arguments is None else arguments)
    options, later = _parser().parse_known_args(rest)
    if options.command == "check" and not any(word.startswith("-") for word in later):  # files after an option
        options.files += later
    elif later:
        _parser().error(f"unrecognized arguments: {' '.join(later)}")
    try:
        from_files = {name: value for file in options.f for name, value in read_parameter_file(file).items()}
        return options.run(options, from_files | pairs)
    except (gf.InputError, ChildProcessError) as error:
        print(f"gfemcore: {error}", file=sys.stderr)
        return 2 if isinstance(error, gf.InputError) else 1
    except KeyboardInterrupt:
        print("gfemcore: interrupted", file=sys.stderr)
        return 130  # as shells have it


def _reproduce(options: argparse.Namespace, settings: dict[str, Any]) -> int:
    flags = {"output_dir": options.out, "figure_format": options.format, "figure_style": options.style}
    settings |= {name: value for name, value in flags.items() if value is not None}
    out = read.folder(settings.pop("output_dir", "figures"), "--out")
    if options.jobs is not None and options.jobs < 1:
        raise gf.InputError(f"--jobs must be 1 or more, not {options.jobs}")
    from .reproduce import reproduce

    reproduce(options.notebooks, settings, out, options.jobs)
    return 0


def _check(options: argparse.Namespace, given: dict[str, Any]) -> int:
    if options.files and given.get("file"):
        raise gf.InputError("file is given twice: name the tables either as FILE or as the parameter")
    if not (names := options.files or given.get("file")):
        raise gf.InputError("FILE is missing: name a table to check")
    given["file"] = read.files(names, "FILE")
    chapter = book.chapters()["08_check_a_solution"]  # the command takes its parameters
    values = (parameters := chapter.parameters()).read(chapter.standard() | given)
    parameters.refuse_unused(parameters.changed(given, chapter.standard()), values)
    max_error = None if options.max_error is None else read.not_negative(options.max_error, "--max-error")
    min_order = None if options.min_order is None else read.not_negative(options.min_order, "--min-order")
    if min_order is not None and len(values["file"]) < 2:
        raise gf.InputError("--min-order needs two or more files: name tables of different spacings")
    from .check import check_files

    return check_files(values, set(given), max_error, min_order, options.json)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gfemcore", description="The executable edition of arXiv:2110.00554.")
    parser.add_argument("--version", action="version", version=metadata.version("gfemcore"))
    commands = parser.add_subparsers(dest="command", required=True)

    command = commands.add_parser("reproduce", help="run notebooks under papermill, for their figures and tables")
    command.set_defaults(run=_reproduce)
    add = command.add_argument
    add("notebooks", nargs="*", metavar="NOTEBOOK", help="a chapter, such as 03, or an .ipynb file (default: all)")
    add("--out", metavar="DIR", help="where to write (default: figures)")
    add("-p", nargs=2, metavar=("NAME", "VALUE"), help="set a parameter in each chosen notebook that has it")
    add("-f", type=Path, action="append", default=[], metavar="FILE", help="parameters from a YAML or JSON file")
    add("--format", choices=("png", "pdf", "svg"), help="of the figures (default: png)")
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


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Each name, with the text that was typed for it. YAML's usual rules would make 8 of 010, and 90 of 1:30."""
    try:
        text = str(charset_normalizer.from_path(path).best()).expandtabs()  # YAML takes no tab for a blank
        settings, tree = yaml.load(text, yaml.BaseLoader), yaml.compose(text, yaml.BaseLoader)
    except OSError as error:
        raise gf.InputError(f"-f '{path}' cannot be read ({error.strerror}): name a file of parameters") from None
    except yaml.YAMLError:
        settings = None
    if not isinstance(settings, dict) or len(settings) < len(tree.value):
        raise gf.InputError(f"-f '{path}' must have one 'name: value' on each line, and no name twice")
    in_brackets = [(key, node) for key, node in tree.value if getattr(node, "flow_style", False)]  # such as [0,5, 1]
    return settings | {key.value: text[node.start_mark.index : node.end_mark.index] for key, node in in_brackets}
