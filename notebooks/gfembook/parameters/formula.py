"""Arithmetic typed as text. It is parsed into a tree, and only the operations listed here are ever applied."""

import ast
import numbers
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy  # which loads its parts only on their first use

import gfemcore as gf

CONSTANTS = {"pi": np.pi, "e": np.e}
_FROM_NUMPY = "sin cos tan asin acos atan arcsin arccos arctan sinh cosh tanh exp log log10 log2 sqrt abs sign floor"
FUNCTIONS: dict[tuple[str, int], Callable[..., Any]] = {  # by their names and their numbers of arguments
    **{(name, 1): getattr(np, name) for name in _FROM_NUMPY.split()},
    ("ln", 1): np.log,
    ("sech", 1): lambda z: 1 / np.cosh(z),
    ("erf", 1): lambda z: scipy.special.erf(z),
    ("erfc", 1): lambda z: scipy.special.erfc(z),
    ("heaviside", 1): lambda z: np.heaviside(z, 0.5),
    **dict.fromkeys([("min", 2), ("minimum", 2)], np.minimum),
    **dict.fromkeys([("max", 2), ("maximum", 2)], np.maximum),
    ("where", 3): np.where,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
    ast.Lt: np.less, ast.LtE: np.less_equal, ast.Gt: np.greater, ast.GtE: np.greater_equal,
}  # fmt: skip
# What typesetting makes of our signs: the minus sign and dashes of all lengths, products, comparisons, and pi.
_TYPOGRAPHY = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5", "*")
    | {"\u2264": "<=", "\u2265": ">=", "\u03c0": "pi"}
)
_NUMERAL = re.compile(r"(?<![\w.])(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?(?![\w.])")  # also 010, and Fortran's 1d-3


def text_of(value: Any, name: str) -> str:
    """One number or formula as text, with the signs and spaces of a keyboard."""
    if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
        raise gf.InputError(f"{name} must be one number, or a formula in quotes, not {value!r:.60}")
    return " ".join(str(value).translate(_TYPOGRAPHY).split())


class Formula:
    """A function of the named `variables`, in that order. `name` is the parameter that holds the text."""

    def __init__(self, text: str, name: str, variables: tuple[str, ...] = ()) -> None:
        self.text, self.variables = text_of(text, name), variables
        source = re.sub(r"\b(np|numpy|math)\.", "", self.text.lower().replace("^", "**"))
        source = _NUMERAL.sub(lambda match: match[0].replace("d", "e") + "e0" * (not match[2]), source)
        try:
            self._tree = ast.parse(source, mode="eval").body
            self(*np.zeros(len(variables)))
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            names = dict.fromkeys([*variables, *CONSTANTS, *(function for function, _ in FUNCTIONS)])
            raise gf.InputError(
                f"{name} = {self.text!r:.80} is no number or formula: write decimals with a point, put * between "
                f"factors, and use only + - * / ^ < <= > >=, round brackets, and the names {', '.join(names)}"
            ) from None
        self.is_constant = not any(isinstance(node, ast.Name) and node.id in variables for node in ast.walk(self._tree))

    def __call__(self, *values: Any) -> Any:
        with np.errstate(all="ignore"):
            return _value(self._tree, CONSTANTS | dict(zip(self.variables, values)))

    def __repr__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and ast.dump(self._tree) == ast.dump(other._tree)


def _value(node: ast.expr, names: dict[str, Any]) -> Any:
    match node:
        case ast.Constant(float(value)):
            return value
        case ast.Name(name) if name in names:
            return names[name]
        case ast.UnaryOp(operator, operand) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(operand, names))
        case ast.BinOp(left, operator, right) if type(operator) in _OPERATORS:
            return _OPERATORS[type(operator)](_value(left, names), _value(right, names))
        case ast.Compare(left, comparisons, others) if all(type(each) in _OPERATORS for each in comparisons):
            sides, result = [_value(side, names) for side in (left, *others)], np.ones(())
            for comparison, one, other in zip(comparisons, sides, sides[1:]):  # 1 where all of 0.2 < x < 0.5 holds
                undefined = np.isnan(one) | np.isnan(other)  # which must not pass for "false"
                result = result * np.where(undefined, np.nan, _OPERATORS[type(comparison)](one, other))
            return result
        case ast.Call(ast.Name(name), arguments, []) if (name, len(arguments)) in FUNCTIONS:
            return FUNCTIONS[name, len(arguments)](*(_value(argument, names) for argument in arguments))
    raise ValueError("a formula has no such part")
