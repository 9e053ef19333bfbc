"""Arithmetic typed as text. It is parsed into a tree, and only the operations listed here are ever applied."""

import ast
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from ..errors import InputError

MAX_LENGTH = 1000
CONSTANTS = {"pi": np.pi, "e": np.e}
FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh", "arctan", "exp", "log")},
    **{name: getattr(np, name) for name in ("sqrt", "abs", "sign", "floor")},
    "sech": lambda z: 1 / np.cosh(z),
    "heaviside": lambda z: np.heaviside(z, 0.5),
    "min": np.minimum,
    "max": np.maximum,
}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_TOKEN = re.compile(r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|\*\*|\S")
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u00d7": "*", "\u03c0": "pi", "\ufeff": None})


class Formula:
    """A function of the named `variables`, in that order. `name` is the parameter that holds the text."""

    def __init__(self, text: str, name: str, variables: tuple[str, ...] = ()) -> None:
        self.text, self.name, self.variables = text.translate(_TYPOGRAPHY).strip(), name, variables
        if len(self.text) > MAX_LENGTH:
            raise InputError(f"{name} is longer than {MAX_LENGTH} characters: shorten it")
        tokens = self._tokens()
        self.is_constant = not set(tokens) & set(variables)
        try:
            self._tree = ast.parse(" ".join(tokens), mode="eval").body
            self(*np.zeros(len(variables)))
        except (RecursionError, MemoryError, SyntaxError):
            raise InputError(f"{name} is nested too deeply: simplify it") from None

    def __call__(self, *values: Any) -> Any:
        with np.errstate(all="ignore"):
            return self._value(self._tree, CONSTANTS | dict(zip(self.variables, values)))

    def __repr__(self) -> str:
        return self.text

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Formula) and ast.dump(self._tree) == ast.dump(other._tree)

    def _refuse(self, token: str, advice: str) -> InputError:
        return InputError(f"{self.name} = {self.text!r}: unexpected {token}; {advice}")

    def _tokens(self) -> list[str]:
        """The text in Python's spelling. Every token is checked against the one before, so the parse succeeds."""
        tokens: list[str] = []
        commas: list[int] = []  # how many each open bracket still needs
        after_value = False
        for match in _TOKEN.finditer(self.text):
            token, previous = match[0], tokens[-1] if tokens else ""
            if match["name"] and token not in (*self.variables, *CONSTANTS, *FUNCTIONS):
                raise self._refuse(repr(token), f"the names are {', '.join((*self.variables, *CONSTANTS, *FUNCTIONS))}")
            if previous in FUNCTIONS and token != "(":
                raise self._refuse(repr(token), f"write {previous}(...)")
            if match["number"] or match["name"] or token == "(":
                if after_value:
                    raise self._refuse(repr(token), "put an operator such as * before it")
                if token == "(":
                    commas.append(int(previous in ("min", "max")))
            elif token == "," and not (commas and commas[-1]):
                raise self._refuse(
                    "','", "a decimal comma must be a point, as in 0.01; only min and max take two values"
                )
            elif token not in ("+", "-", "*", "/", "^", "**", ")", ","):
                raise self._refuse(repr(token), "the operators are + - * / ^ and round brackets")
            elif not after_value and token not in "+-":
                raise self._refuse(repr(token), "a value must come before it")
            elif token == ",":
                commas[-1] -= 1
            elif token == ")" and (not commas or commas.pop()):
                raise self._refuse("')'", "it closes no bracket, or min or max lacks its second value")
            after_value = bool(match["number"]) or token == ")" or token in (*self.variables, *CONSTANTS)
            tokens.append(repr(float(token)).replace("inf", "1e999") if match["number"] else token.replace("^", "**"))
        if commas or not after_value:
            raise self._refuse("end", "a ')' is missing" if after_value else "a value is missing")
        return tokens

    def _value(self, node: ast.expr, names: dict[str, Any]) -> Any:
        match node:
            case ast.Constant(value):
                return value
            case ast.Name(name):
                return names[name]
            case ast.UnaryOp(operator, operand):
                return _OPERATORS[type(operator)](self._value(operand, names))
            case ast.BinOp(left, operator, right):
                return _OPERATORS[type(operator)](self._value(left, names), self._value(right, names))
            case ast.Call(ast.Name(name), arguments):
                return FUNCTIONS[name](*(self._value(argument, names) for argument in arguments))
        raise AssertionError("the tokens allow nothing else")
