"""A notebook's parameters: how each is read, and which have no effect beside others."""

import difflib
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import gfemcore as gf

from . import read

# Every notebook has these too. They change no result.
OUTPUT = {
    "output_dir": read.folder,
    "figure_format": read.one_of("png", "pdf", "svg"),
    "figure_style": read.or_none(read.style_file),
}
OUTPUT_DEFAULTS = {"output_dir": "figures", "figure_format": "png", "figure_style": None}


class Parameters:
    """Each keyword names a parameter, and gives its reader from the module `read`."""

    def __init__(self, **readers: read.Reader) -> None:
        self.readers = readers | OUTPUT
        self._conditions: list[tuple[list[str], str, Callable[[Any], Any]]] = []

    def only_with(self, names: list[str], other: str, holds: Callable[[Any], Any] = bool) -> None:
        """Declare that these have an effect only if the `other` is set, or more generally if it `holds`."""
        self._conditions.append((names, other, holds))

    def only_without(self, names: list[str], other: str) -> None:
        self.only_with(names, other, lambda value: value is None or value is False)

    def read(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """These values, converted and checked."""
        for name in given:
            if name not in self.readers:
                raise unknown(name, self.readers, "a parameter that the notebook declares")
        return {name: self.readers[name](value, name) for name, value in given.items()}

    def changed(self, given: Mapping[str, Any], standard: Mapping[str, Any]) -> list[str]:
        """Which parameters of the experiment are given another value than their standard one, or have none."""

        def differs(name: str) -> bool:
            try:
                return name not in standard or self.read({name: given[name]}) != self.read({name: standard[name]})
            except gf.InputError:  # a later cell has put the name to another use
                return True

        return [name for name in self.readers if name in given and name not in OUTPUT and differs(name)]

    def refuse_unused(self, changed: Iterable[str], values: Mapping[str, Any]) -> None:
        """Refuse a changed parameter that the others would leave without effect."""
        for name, (names, other, holds) in itertools.product(changed, self._conditions):
            if name in names and not holds(value := self.readers[other](values[other], other)):
                raise gf.InputError(f"{name} has no effect with {other} = {value}: change {other}, or leave it out")


def unknown(name: str, known: Iterable[str], what: str) -> gf.InputError:
    close = difflib.get_close_matches(name, list(known), 1)
    advice = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(known)}"
    return gf.InputError(f"{name!r} is not {what}: {advice}")
