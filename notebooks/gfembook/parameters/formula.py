"""Arithmetic typed as text. It is parsed into a tree, and only the operations listed here are ever applied."""

import ast
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # which loads its parts only on their first use

from gfemcore.errors import InputError
from gfemcore.tables.text import MINUS_SIGNS

MAX_LENGTH = 1000
CONSTANTS = {"pi": np.pi, "e": np.e}
_FROM_NUMPY = "sin cos tan sinh cosh tanh arcsin arccos arctan exp log log10 log2 sqrt abs sign floor"
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in _FROM_NUMPY.split()},
    "sech": lambda z: 1 / np.cosh(z),
    "erf": lambda z: scipy.special.erf(z),
    "erfc": lambda z: scipy.special.erfc(z),
    "heaviside": lambda z: np.heaviside(z, 0.5),
    "min": np.minimum,
    "max": np.maximum,
    "where": np.where,
}
ARGUMENT_COUNTS = {"min": 2, "max": 2, "where": 3}  # the others take one
SYNONYMS = {"ln": "log", "asin": "arcsin", "acos": "arccos", "atan": "arctan", "minimum": "min", "maximum": "max"}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
}  # fmt: skip
_BINARY = ("+", "-", "*", "/", "**", "<", "<=", ">", ">=")
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?)"  # Fortran writes 1d-3
    r"|(?P<name>\u03c0|(?:(?:np|numpy|math)\.)?[a-z_][a-z_0-9]*)"
    r"|\*\*|[<>]=|\S",
    re.IGNORECASE | re.ASCII,
)
# What typesetting makes of our signs: the minus sign and dashes of all lengths, products, comparisons. And a byte-order
# mark. Superscripts are left alone, and so refused: folding them into digits would turn 10 to the -3 into 10 - 3.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys(MINUS_SIGNS, "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5", "*")
    | {"\u2264": "<=", "\u2265": ">=", "\ufeff": ""}
)


def text_of(value: Any, name: str) -> str:
    """One number or formula as text."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise InputError(f"{name} must be one number, or a formula in quotes, not {value!r:.60}")
    if len(str(value)) > MAX_LENGTH:
        raise InputError(f"{name} is longer than {MAX_LENGTH} characters: shorten it")
    return str(value).replace("\ufeff", "").strip()


def plain_text(text: str) -> str:
    """The text with the signs and spaces of a keyboard."""
    return " ".join(text.translate(_TYPOGRAPHY).split())


class Formula:
    """A function of the named `variables`, in that order. `name` is the parameter that holds the text."""

    def __init__(self, text: str, name: str, variables: tuple[str, ...] = ()) -> None:
        self.text, self.name, self.variables = plain_text(text_of(text, name)), name, variables
        tokens = [self._spelled(match) for match in _TOKEN.finditer(self.text)]
        self._check_order(tokens)
        self.is_constant = not set(tokens) & set(variables)
        try:
            self._tree = ast.parse(" ".join(tokens), mode="eval").body
            self(*np.zeros(len(variables)))
        except (RecursionError, MemoryError, SyntaxError):
            raise InputError(f"{name} is nested too deeply: simplify it") from None

    def __call__(self, *values: Any) -> Any:
        with np.errstate(all="ignore"):
            return _value(self._tree, CONSTANTS | dict(zip(self.variables, values)))

    def __repr__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and ast.dump(self._tree) == ast.dump(other._tree)

    def _refuse(self, token: str, advice: str) -> InputError:
        return InputError(f"{self.name} = {self.text!r}: unexpected {token}; {advice}")

    def _spelled(self, match: re.Match[str]) -> str:
        """A token in Python's spelling."""
        token = match[0].lower()
        if match["number"]:
            return repr(float(token.replace("d", "e"))).replace("inf", "1e999")
        if not match["name"]:
            if token not in (*_BINARY, "^", "(", ")", ","):
                raise self._refuse(repr(match[0]), "the operators are + - * / ^ < <= > >= and round brackets")
            return token.replace("^", "**")
        token = token.rpartition(".")[2].replace("\u03c0", "pi")
        token, values = SYNONYMS.get(token, token), (*self.variables, *CONSTANTS)
        if token in (*values, *FUNCTIONS):
            return token
        if products := [f"{a}*{b}" for a in values for b in (*values, *FUNCTIONS) if a + b == token]:
            raise self._refuse(repr(match[0]), f"put * between factors, as in {products[0]}")
        raise self._refuse(repr(match[0]), f"the names are {', '.join((*values, *FUNCTIONS))}")

    def _check_order(self, tokens: list[str]) -> None:
        """Check each token against the one before, so that the parse succeeds and a message can name the culprit."""
        commas: list[int] = []  # how many each open bracket still needs
        previous, after_value = "", False
        for token in tokens:
            if previous in FUNCTIONS and token != "(":
                raise self._refuse(repr(token), f"write {previous}(...)")
            starts_value = token not in (*_BINARY, ")", ",")
            if starts_value and after_value:
                raise self._refuse(repr(token), "put an operator such as * before it")
            if token == "," and not (commas and commas[-1]):
                advice = "a decimal comma must be a point, as in 0.01; only min, max and where take several values"
                raise self._refuse("','", advice)
            if not starts_value and not after_value and token not in ("+", "-"):
                raise self._refuse(repr(token), "a value must come before it")
            if token == "(":
                commas.append(ARGUMENT_COUNTS.get(previous, 1) - 1)
            elif token == ",":
                commas[-1] -= 1
            elif token == ")" and (not commas or commas.pop()):
                raise self._refuse("')'", "it closes no bracket, or a function lacks its second value or its third")
            previous, after_value = token, token == ")" or (starts_value and token not in ("(", *FUNCTIONS))
        if commas or not after_value:
            raise self._refuse("end", "a ')' is missing" if after_value else "a value is missing")


def _value(node: ast.expr, names: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(value):
            return value
        case ast.Name(name):
            return names[name]
        case ast.UnaryOp(operator, operand):
            return _OPERATORS[type(operator)](_value(operand, names))
        case ast.BinOp(left, operator, right):
            return _OPERATORS[type(operator)](_value(left, names), _value(right, names))
        case ast.Compare(left, comparisons, others):  # 1 where all of 0.2 < x < 0.5 holds, and 0 elsewhere
            sides, result = [_value(side, names) for side in (left, *others)], np.ones(())
            for comparison, one, other in zip(comparisons, sides, sides[1:]):
                undefined = np.isnan(one) | np.isnan(other)  # which must not pass for "false"
                result = result * np.where(undefined, np.nan, _OPERATORS[type(comparison)](one, other))
            return result
        case ast.Call(ast.Name(name), arguments):
            return FUNCTIONS[name](*(_value(argument, names) for argument in arguments))
    raise AssertionError("the tokens allow nothing else")
