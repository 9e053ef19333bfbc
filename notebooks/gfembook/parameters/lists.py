"""Splitting typed text into the items of a list. Whatever could be read in two ways is refused, and never guessed."""

import itertools
import re
from collections.abc import Iterable, Mapping
from typing import Any

import gfemcore as gf

from .formula import text_of

_DECIMAL_COMMA = re.compile(r"(?<![\w./+-])[-+]?\d+,\d+(?![\d./])")
# An item such as the 01 that a comma leaves of 0,01; or such as 1 - 2, which may be a list with a loose sign.
_DOUBTFUL_ITEM = re.compile(r"^0\d|[\d.)]\s*[-+]\s*[\d.(]")


def items(value: Any, name: str, *, whole_numbers: bool = False) -> list[Any]:
    """The items of any sequence, of a single value, or of text such as 11,23 or [1/50, 1/100] or 0.25 0.5.

    A bare comma between digits may be a decimal one, unless the items are mostly `whole_numbers`, or as in [0,5].
    """
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return list(itertools.islice(value, 1000))  # a range or a generator may have no end
    text = text_of(value, name)
    parts = split_at_commas(text.removeprefix("[").removesuffix("]"))
    if len(parts) == 1 and text[:1] + text[-1:] == "()":
        parts = max(parts, split_at_commas(text[1:-1]), key=len)
    if len(parts) == 1 and all(re.match(r"[-+]?([\d.]|pi)", word) for word in parts[0].split()):
        parts = parts[0].split()
    parts = [part.strip(" '\"") for part in parts if part.strip()]
    commas_separate = whole_numbers or re.fullmatch(r"\[[^ ;]*\]", text)
    if any(map(_DOUBTFUL_ITEM.search, parts)) or (_DECIMAL_COMMA.search(text) and not commas_separate):
        raise gf.InputError(
            f"{name} = {text!r} is ambiguous: write decimals with a point, work out any sum of numbers, and put a "
            "comma and a space between values"
        )
    return parts


def split_at_commas(text: str) -> list[str]:
    """At the commas and semicolons that no bracket encloses, so that max(1, 2) stays whole."""
    depths = itertools.accumulate((character == "(") - (character == ")") for character in text)
    cuts = [i for i, depth in enumerate(depths) if text[i] in ",;" and depth == 0]
    return [text[start + 1 : stop] for start, stop in itertools.pairwise([-1, *cuts, len(text)])]
