import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

import gfemcore as gf
from conftest import declared
from gfembook import inputs
from gfembook.parameters.formula import Formula

X = np.linspace(0, 1, 6)
RAMPS, SHOCK, OWN = "01_riemann_shocks", "03_shock_formation", "05_your_own_problem"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0.5 + sin(pi*x)", 0.5 + np.sin(np.pi * X)),
        ("1 - 2*x^2", 1 - 2 * X**2),
        ("-x^2^3", -(X**8)),
        ("heaviside(0.5 - x)", X < 0.5),
        ("max(x, 1e-1) * 2**-1", np.maximum(X, 0.1) / 2),
        ("\u2212cos(\u03c0*x)\r\n", -np.cos(np.pi * X)),
        ("ln(1 + x) + atan(x) - erf(x)*log10(100)", np.log1p(X) + np.arctan(X) - 2 * special.erf(X)),
        ("np.sin(np.pi*x) + SIN(X) + 1d-3", np.sin(np.pi * X) + np.sin(X) + 1e-3),
        ("x<0.5", X < 0.5),
        ("(0.1 < x \u2264 0.5) - (x >= 0.9)", [0, 1, 1, 0, 0, -1]),
        ("where(x > 0.5, -x, 2)", np.where(X > 0.5, -X, 2)),
        ("sqrt(x - 0.5) < 9", [np.nan] * 3 + [1] * 3),
    ],
)
def test_formulas(text, expected):
    np.testing.assert_allclose(Formula(text, "initial", ("x",))(X), expected)


@settings(max_examples=500)
@given(st.lists(st.sampled_from([*"x9.,()+-*/^e <=d", "sin", "max", "where", "1e999"]), max_size=9).map("".join))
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
        (RAMPS, "offsets", "1 0.5 \u22121", [1, 0.5, -1]),
        (RAMPS, "offsets", "2 +1", [2, 1]),
        (RAMPS, "offsets", "(1/50), (1/100)", [0.02, 0.01]),
        (RAMPS, "offsets", "3*(3/4), max(2, 3), 1 + pi", [2.25, 3, 1 + np.pi]),
        (RAMPS, "offsets", "[0,1,2]", [0, 1, 2]),
        (SHOCK, "elements", "11,23, 47", [11, 23, 47]),
        (OWN, "domain", "-pi pi", (-np.pi, np.pi)),
        (
            OWN,
            "enrichments",
            "tanh(0, 5, 0, 2); exponential(9,0,1)",
            [gf.Tanh(0, 5, (0, 2)), gf.Exponential(9, (0, 1))],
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
    assert declared(notebook).read({name: value}) == {name: expected}


@pytest.mark.parametrize(
    ("notebook", "name", "value", "message"),
    [
        (OWN, "nu", "0,01", "decimals with a point"),
        (SHOCK, "viscosities", "0,01", "decimals with a point"),
        (SHOCK, "viscosities", "[0,01]", "decimals with a point"),
        (SHOCK, "times", "0,5", "decimals with a point"),
        *((RAMPS, "offsets", v, "ambiguous") for v in ("1 - 2", "1\u22122", "3, 1 -2", "[0,5, 1]", "1\u202f000")),
        (SHOCK, "elements", "11\u201323", "ambiguous"),
        *((OWN, "enrichments", v, "decimal commas") for v in ("tanh(0,5,0,002)", "tanh(0,5, 0,2)")),
        (OWN, "output_dir", 0.01, "number 0.01"),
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
        declared(notebook).read({name: value})


@st.composite
def typed_lists(draw):
    """Some numbers, and one of the ways in which people and typesetters write them."""
    eighths = draw(st.lists(st.integers(-24, 24), min_size=1, max_size=5, unique=True))
    minus = draw(st.sampled_from(["-", "\u2212", "\u2013", "- ", "\u2212 "]))
    plus, point = draw(st.sampled_from(["", "", "+"])), draw(st.sampled_from([".", ".", ","]))
    form = draw(st.sampled_from(["{0:g}", "{0:.3f}", "{0:.4e}", "{1}/8", "{1} / 8", "({1}/8)", "{2}d-3"]))
    texts = [(minus if k < 0 else plus) + form.format(abs(k) / 8, abs(k), 125 * abs(k)) for k in eighths]
    separators = st.sampled_from([" ", "  ", "\t", "\n", "\u00a0", ",", ", ", " , ", ";", "; "])
    separator = draw(separators.map(st.just) | st.just(separators))  # the same one throughout, or a mixture
    gaps = [draw(separator) for _ in texts[1:]]
    text = texts[0] + "".join(gap + item for gap, item in zip(gaps, texts[1:]))
    # Brackets with nothing but bare commas inside, as in [0,5], are by our rule a list of whole numbers.
    brackets = ["{}"] if point == "," and set(gaps) <= {","} else ["{}", "[{}]", "({})"]
    return [k / 8 for k in eighths], draw(st.sampled_from(brackets)).format(text.replace(".", point))


@settings(max_examples=3000)
@given(typed_lists())
def test_a_list_is_read_as_its_numbers_or_refused(case):
    numbers, text = case
    try:
        assert declared(RAMPS).read({"offsets": text}) == {"offsets": numbers}
    except gf.InputError as error:
        assert "offsets" in str(error)


@given(st.lists(st.floats(-1e3, 1e3), min_size=1, max_size=12, unique=True), st.sampled_from([" ", ", ", ",", "; "]))
def test_a_plainly_typed_list_is_never_refused(numbers, separator):
    text = separator.join(f"{number:.17e}" for number in numbers)
    assert declared(RAMPS).read({"offsets": text}) == {"offsets": numbers}


@pytest.mark.parametrize(
    "text",
    [
        *("__import__('os')", "x.real", "sinn(x)", "2x", "t", "x[0]", "0,5*x", "sin x", "(x", "x)", "x +", "x * / 2"),
        *("max(x)", "sin(x, x)", "sin(x=1)", "", "x(2)", "sin(\u03c0x)", "x = 1", "x == 1", "10\u207b\u00b3", "1j"),
        *("1_000", "0x10", "x % 2", "x if x else 1", "'1'", "sin", "(" * 400 + "x" + ")" * 400, "-" * 5000 + "x"),
    ],
    ids=lambda text: text[:20],
)
def test_anything_else_is_refused_with_what_a_formula_may_hold(text):
    with pytest.raises(gf.InputError, match=r"^initial = .* put \* between factors.* the names x, pi, e, sin"):
        Formula(text, "initial", ("x",))


def refuse_poles(**given):
    inputs.refuse_poles(gf.Burgers(0.1, **declared(OWN).read({"initial": 0} | given)), t_end=1)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"initial": "tan(pi*x)"}, "initial has a pole at x = 0.5:"),
        ({"initial": "tan(pi*x)", "domain": "1000, 1001"}, "pole at x = 1000.5:"),
        ({"initial": "1/sqrt(abs(x - 1/3))"}, "pole at x = 0.333333:"),
        ({"initial": lambda x: math.tan(3 * x)}, "pole at x = 0.523599:"),
        ({"right": "robin(1, 1, 1/(t - 0.7))"}, "right has a pole at t = 0.7:"),
        ({"source": "t/(x - 0.31)"}, "source has a pole at x = 0.31:"),
        ({"source": "x*tan(pi*t)"}, "source has a pole at t = 0.5:"),
    ],
)
def test_a_pole_is_refused(given, message):
    with pytest.raises(gf.InputError, match=message):
        refuse_poles(**given)


@pytest.mark.parametrize("initial", ["x < 0.1234567", "1/(1e-14 + (x - 0.4)^2)", "exp(-1e6*x)", "tan(1.57*x)"])
def test_a_jump_or_a_high_peak_is_no_pole(initial):
    assert refuse_poles(initial=initial) is None


def test_a_robin_condition_may_hold_brackets():
    left = declared(OWN).read({"left": "Robin((1), max(1, 2), sin(t))"})["left"]
    assert (left.a, left.b, left.value(1.0)) == (1, 2, np.sin(1.0))


def test_an_earlier_solution_is_no_pole():
    earlier = gf.solve(gf.Burgers(0.1, np.sin), 1, space=gf.Space([0, 0.5, 1]), dt=1)
    assert inputs.refuse_poles(gf.Burgers(0.1, earlier, start=1), t_end=2) is None
