"""Splitting typed text into the items of a list. Whatever could be read in two ways is refused, and never guessed."""

import itertools
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gfemcore.errors import InputError

from .formula import plain_text, text_of

MAX_ITEMS_TAKEN = 1000  # from a range or a generator, which may have no end

_NUMERAL = r"(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?"
_QUOTIENT = rf"\(?{_NUMERAL}(?:\s*/\s*{_NUMERAL})?\)?"
_VALUE_END, _VALUE_START = r"(?:(?<=[\d.)])|(?<=pi))", r"(?:[\d.(]|pi\b)"
# A space between two values, of which the second may have a sign attached: 0.5 -1.
_GAP = re.compile(rf"{_VALUE_END}\s+(?=[-+]?{_VALUE_START})", re.IGNORECASE)
_SIGN_AFTER_FORMULA = re.compile(r"(?:pi|\))\s+[-+]\S", re.IGNORECASE)  # 2*pi -1
# Plain numbers with only signs between them: 1 - 2 may be a list with a loose sign, and 11-23 a range.
_SUM_OF_NUMBERS = re.compile(rf"[-+]?\s*{_QUOTIENT}(?:\s*[-+]\s*{_QUOTIENT})+")
_DECIMAL_COMMA = re.compile(r"(?<![\w./+-])[-+]?\d+,\d+(?![\d./])")
_LEADING_ZERO = re.compile(r"0\d+(?:[eEdD][-+]?\d+)?")  # what a comma leaves of 0,01 or of 1,000
_THOUSANDS = re.compile("\\d[\u00a0\u2009\u202f]\\d{3}(?!\\d)")  # with a no-break or a thin space


def items(value: Any, name: str, *, whole_numbers: bool) -> list[Any]:
    """The items of any sequence, of a single value, or of text such as 11,23 or [1/50, 1/100] or 0.25 0.5.

    If the items are mostly `whole_numbers`, then 11,23 is taken for two of them without a question.
    """
    is_scalar = isinstance(value, np.ndarray) and value.ndim == 0
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) and not is_scalar:
        return list(itertools.islice(value, MAX_ITEMS_TAKEN))
    typed = text_of(value, name)

    def refuse(doubt: str) -> InputError:
        return InputError(f"{name} = {typed!r} is ambiguous: {doubt}")

    if found := _THOUSANDS.search(typed):
        raise refuse(f"'{found[0]}' may be one number. Write it without the space, or put a comma and a space there")
    text, bracketed = _unbracketed(plain_text(typed).replace("\u03c0", "pi"))
    # A comma between digits may be a decimal one. Brackets settle that, unless they hold other separators too.
    only_bare_commas = not re.search(r";|,\s", text) and not _GAP.search(text)
    if (found := _DECIMAL_COMMA.search(text)) and not whole_numbers and not (bracketed and only_bare_commas):
        raise refuse(
            f"'{found[0]}' may hold a decimal comma. Write decimals with a point, as in 0.01, and put a space after "
            "each comma of a list"
        )
    if found := _SIGN_AFTER_FORMULA.search(text):
        raise refuse(f"'{found[0]}' may be a difference or two values. Put a comma between values, or drop the space")
    parts = split_at_commas(text) if re.search("[,;]", text) else _GAP.split(text)
    parts = [part.strip().strip("'\"") for part in parts if part.strip()]
    for part in parts:
        if _LEADING_ZERO.fullmatch(part):
            raise refuse(f"'{part}' seems to follow a decimal comma. Write a point, as in 0.01, and no leading zeros")
        if _GAP.search(part) or _SUM_OF_NUMBERS.fullmatch(part):
            raise refuse(f"'{part}' may be one value or several. Put commas between values, or work out the sum")
    return parts


def _unbracketed(text: str) -> tuple[str, bool]:
    """The text without brackets that enclose a whole list, and whether it had them. (1/50), (1/100) has none."""
    if text[:1] + text[-1:] == "[]":
        return text[1:-1], True
    enclosed = text[:1] + text[-1:] == "()" and min(_depths(text)[:-1]) > 0
    inside = text[1:-1].strip()
    if enclosed and (len(split_at_commas(inside)) > 1 or _GAP.search(inside) or _SUM_OF_NUMBERS.fullmatch(inside)):
        return inside, True
    return text, False


def _depths(text: str) -> list[int]:
    """How many round brackets are open after each character."""
    return list(itertools.accumulate((character == "(") - (character == ")") for character in text))


def split_at_commas(text: str) -> list[str]:
    """At the commas and semicolons that no bracket encloses, so that max(1, 2) stays whole."""
    cuts = [i for i, depth in enumerate(_depths(text)) if text[i] in ",;" and depth == 0]
    return [text[start + 1 : stop] for start, stop in itertools.pairwise([-1, *cuts, len(text)])]
