"""Parameters from a YAML or JSON file, as people's editors save it.

Every value stays the text that was typed, and so is read just as on the command line. YAML's own rules would make
8 of 010, and 90 of 1:30.
"""

import re
from pathlib import Path
from typing import Any

import yaml

from gfemcore.errors import InputError
from gfemcore.tables.text import marked_encoding

MAX_PARAMETER_BYTES = 1_000_000  # a real file has a few hundred
_FORM = "write one 'name: value' on each line, as in 'nu: 1/200'"


def read_parameter_file(path: Path) -> dict[str, Any]:
    """Each name, with its value as text or as a list of texts."""

    def refuse(problem: str) -> InputError:
        return InputError(f"-f '{path}' {problem}")

    try:
        with path.open("rb") as file:
            content = file.read(MAX_PARAMETER_BYTES + 1)
        if len(content) > MAX_PARAMETER_BYTES:
            raise refuse(f"has over {MAX_PARAMETER_BYTES:,} bytes: name a file of parameters")
        text, guessed = _decoded(content)
        root = yaml.compose(text, yaml.BaseLoader)
    except OSError as error:
        raise refuse(f"cannot be read ({error.strerror}): name a file of parameters") from None
    except (UnicodeError, yaml.reader.ReaderError):
        raise refuse("is not text in a known encoding: save it as UTF-8") from None
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        raise refuse(f"cannot be parsed{f' at line {mark.line + 1}' if mark else ''}: {_FORM}") from None
    if not isinstance(root, yaml.MappingNode) or not root.value:
        raise refuse(f"holds no parameters: {_FORM}")

    settings: dict[str, Any] = {}
    for key, node in root.value:
        line, name, value = key.start_mark.line + 1, _text(key), _setting(key, node, text)
        if name is None or value is None:
            raise refuse(f"has a nested value at line {line}: {_FORM}")
        if name in settings:
            raise refuse(f"sets {name} again at line {line}: keep one")
        if guessed and not (name + str(value)).isascii():
            raise refuse(f"has a special character in an unknown encoding at line {line}: save it as UTF-8")
        settings[name] = value
    return settings


def _decoded(content: bytes) -> tuple[str, bool]:
    """The text, and whether its encoding had to be guessed. A guess is good enough for comments."""
    encoding = marked_encoding(content)
    try:
        text, guessed = content.decode(encoding or "utf-8"), False
    except UnicodeError:
        if encoding:
            raise
        text, guessed = content.decode("ascii", errors="replace"), True
    # YAML has no use for tabs and no-break spaces as blanks, nor for the end-of-file mark of DOS.
    text = re.sub("\t|(?<!\\d)\u00a0|\u00a0(?!\\d)", " ", text)
    return text.rstrip("\x1a"), guessed


def _text(node: yaml.Node) -> str | None:
    return node.value.strip() if isinstance(node, yaml.ScalarNode) else None


def _setting(key: yaml.Node, node: yaml.Node, text: str) -> Any:
    """A value as the readers take it; None if it is nested."""
    if isinstance(node, yaml.ScalarNode):
        return "none" if node.style is None and node.value in ("~", "null") else node.value
    if not isinstance(node, yaml.SequenceNode) or None in map(_text, node.value):
        return None
    if node.flow_style and key.value not in ("enrichments", "file"):  # as typed, so that [0,5, 1] gets its check
        return re.sub(r"\s#.*", " ", text[node.start_mark.index : node.end_mark.index])
    return [item.value for item in node.value]
