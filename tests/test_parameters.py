import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gfemcore as gf
from gfemcore.edition import parameters
from gfemcore.edition.formula import Formula

X = np.linspace(0, 1, 6)
SHOCK, OWN = "03_shock_formation", "05_your_own_problem"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5 + sin(pi*x)", 0.5 + np.sin(np.pi * X)),
        ("1 - 2*x^2", 1 - 2 * X**2),
        ("-x^2^3", -(X**8)),
        ("heaviside(0.5 - x)", X < 0.5),
        ("max(x, 1e-1) * 2**-1", np.maximum(X, 0.1) / 2),
        ("\u2212cos(\u03c0*x)\r\n", -np.cos(np.pi * X)),
    ],
)
def test_formulas(text, expected):
    np.testing.assert_allclose(Formula(text, "initial", ("x",))(X), expected)


@pytest.mark.parametrize(
    ("text", "token"),
    [
        ("__import__('os')", "'__import__'"), ("x.real", "'.'"), ("sinn(x)", "'sinn'"), ("2x", "'x'"), ("t", "'t'"),
        ("x[0]", "'['"), ("0,5*x", "decimal comma"), ("sin x", "'x'"), ("(x", "')' is missing"), ("x)", "')'"),
        ("x +", "end"), ("x * / 2", "'/'"), ("max(x)", "second value"), ("", "end"), ("x(2)", "'('"),
        ("(" * 400 + "x" + ")" * 400, "nested"),
    ],
)  # fmt: skip
def test_a_bad_formula_is_answered_with_its_token(text, token):
    with pytest.raises(gf.InputError, match=r"^initial") as caught:
        Formula(text, "initial", ("x",))
    assert token in str(caught.value)


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"x9.,()+-*/^e ", "sin", "max", "1e999"]), max_size=9).map("".join))
def test_any_text_is_a_formula_or_an_input_error(text):
    try:
        formula = Formula(text, "initial", ("x",))
    except gf.InputError:
        return
    assert np.shape(formula(X)) in ((), X.shape)


@pytest.mark.parametrize(
    ("notebook", "name", "value", "expected"),
    [
        *((SHOCK, "elements", v, [11, 23]) for v in ("11,23", "[11,23]", "23 11", [11, "23"], "(11, 23)", "11;23")),
        (SHOCK, "elements", 11, [11]),
        *((SHOCK, "dt", v, 0.001) for v in ("1e-3", "1/1000", 0.001, " 0.001\r")),
        *(
            (SHOCK, "viscosities", v, [0.01, 0.005])
            for v in ("1/100,1/200", "0.01,0.005", "['1/100', 5e-3]", "1e-2,5e-3")
        ),
        (OWN, "domain", "-1,1", (-1, 1)),
        (OWN, "domain", "0,2*pi", (0, 2 * np.pi)),
        (OWN, "periodic", "false", False),
        (OWN, "right", "Neumann(-1/2)", gf.Neumann(-0.5)),
        (OWN, "left", "1", gf.Dirichlet(1)),
        (OWN, "enrichments", "tanh(0.5, 1/500); heaviside(1)", [gf.Tanh(0.5, 0.002), gf.Heaviside(1)]),
    ],
)
def test_values_as_papermill_hands_them_over(notebook, name, value, expected):
    assert parameters.read(notebook, {name: value}) == {name: expected}


@pytest.mark.parametrize(
    ("notebook", "name", "value", "message"),
    [
        (OWN, "nu", "0,01", "decimal comma"),
        (SHOCK, "viscosities", "0,01", "decimal comma"),
        (SHOCK, "viscosities", "[0,01]", "decimal comma"),
        (SHOCK, "times", "0,5", "decimal comma"),
        (OWN, "domain", "0,5,1", "two increasing"),
        (SHOCK, "viscosities", "-1/50", "greater than 0"),
        (SHOCK, "elements", "11.5", "whole number"),
        (SHOCK, "dt", "1/0", "finite"),
        (SHOCK, "dt", None, "one number"),
        (SHOCK, "reference", "exat", "paper, exact"),
        (SHOCK, "viscosity", 1, "did you mean 'viscosities'"),
        (OWN, "enrichments", "tanh(0.5)", r"tanh\(center, rho\)"),
    ],
)
def test_bad_values(notebook, name, value, message):
    with pytest.raises(gf.InputError, match=f"{name}.*{message}"):
        parameters.read(notebook, {name: value})
