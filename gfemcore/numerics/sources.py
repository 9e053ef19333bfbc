"""A digest of the sources that a module's machine code depends on, so that cached code cannot go stale.

Numba renews a cached function when its own file changes, but not when a function or constant that it takes from
another file does. The digest covers the module and all that it imports from the package, directly or not.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^ *from (\.+|gfemcore\b\.?)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def _read(path: Path) -> str:
    try:
        return path.read_text(encoding="utf-8", errors="replace")
    except OSError:  # an editor's lock can be a link to nothing
        return ""


_AT_START = {path: _read(path) for path in _PACKAGE.rglob("*.py")}  # read as the first compiled module is imported


@cache
def _imported_by(path: Path) -> list[Path]:
    """Each name in `from a import b` may be a module, or something in the module a."""
    found = []
    for start, module, names in _IMPORT.findall(_AT_START[path]):
        base = (path.parents[len(start) - 1] if start[0] == "." else _PACKAGE).joinpath(*module.split("."))
        found += [base.with_suffix(".py"), *(base / f"{name}.py" for name in re.findall(r"\w+", names))]
    return [candidate for candidate in found if candidate in _AT_START]


@cache
def digest(module: str) -> str | None:
    """The digest.

    It is None for a foreign module; and if a file has been edited while we run, as then we may hold either version.
    """
    paths = [_PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py")]
    if paths[0] not in _AT_START:
        return None
    for path in paths:
        paths += [other for other in dict.fromkeys(_imported_by(path)) if other not in paths]
    if any(_read(path) != _AT_START[path] for path in paths):
        return None
    return hashlib.sha256("".join(_AT_START[path] for path in paths).encode()).hexdigest()[:12]
