import math

import numpy as np
import pytest

import gfemcore as gf

PROBLEM = gf.Burgers(0.1, np.sin)
NODES = np.linspace(0, 1, 5)
SPACE = gf.Space(NODES)


def solved():
    return gf.solve(PROBLEM, [0.1], space=SPACE, dt=0.05)


BAD = [
    *(("nu", lambda nu=nu: gf.Burgers(nu, np.sin)) for nu in (-1, np.nan, np.inf, "0.1", None, 1j, True, [1])),
    ("initial", lambda: gf.Burgers(1, lambda x: np.sqrt(x - 0.5))),
    ("initial", lambda: gf.Burgers(1, "sin(x)")),
    ("initial", lambda: gf.Burgers(1, lambda: 0)),
    ("initial", lambda: gf.Burgers(1, lambda x: None)),
    ("initial", lambda: gf.Burgers(1, lambda x: 1j * x)),
    ("domain", lambda: gf.Burgers(1, 0, (1, 0))),
    ("domain", lambda: gf.Burgers(1, 0, 1)),
    ("left", lambda: gf.Burgers(1, 0, left=1)),
    ("left", lambda: gf.Burgers(0, 0, left=gf.Neumann(1))),
    ("right", lambda: gf.Burgers(1, 0, right=gf.Dirichlet(1), periodic=True)),
    ("right", lambda: gf.Burgers(1, 0, right=gf.Dirichlet(lambda t: np.nan))),
    ("source", lambda: gf.Burgers(1, 0, source=lambda x: x)),
    ("periodic", lambda: gf.Burgers(1, 0, periodic="false")),
    ("value", lambda: gf.Dirichlet("1")),
    *(("nodes", lambda n=n: gf.Space(n)) for n in ([0, 1, 0.5], [0, 1, 1], [0], 5, [0, np.nan], "ab", range(10**10))),
    *(("degree", lambda d=d: gf.Space(NODES, degree=d)) for d in (0, 1.5, 99, [1, 2], "2")),
    ("degree", lambda: gf.Space(np.arange(10**5), degree=20)),
    ("enrichments", lambda: gf.Space(NODES, [np.sin])),
    ("region", lambda: gf.Space(NODES, [gf.Exponential(1, (0.3, 0.4))])),
    ("region", lambda: gf.Space(NODES, [gf.Heaviside(2)])),
    ("x", lambda: gf.Space(NODES).matrices(0.5)),
    ("stable", lambda: gf.Space(NODES, stable="yes")),
    ("region", lambda: gf.Tanh(0, 1, (1, 0))),
    ("rho", lambda: gf.Tanh(0.5, 0)),
    ("rate", lambda: gf.Exponential(0, (0, 1))),
    ("derivative", lambda: gf.Enrichment(np.sin, np.sin, (0, 1))),
    ("derivative", lambda: gf.Enrichment(np.sin, lambda x: 1.001 * np.cos(x), (0, 1))),
    ("derivative", lambda: gf.Enrichment(lambda x: np.tanh((x - 0.3) * 1e7), lambda x: 0, (0, 1))),
    ("derivative", lambda: gf.Space(NODES, [gf.Enrichment(np.sin, np.sin, (0.5, 0.5))])),
    *(("dt", lambda dt=dt: gf.solve(PROBLEM, [1], space=SPACE, dt=dt)) for dt in (0, -1, np.nan, None, 1e-12, 1e-320)),
    *(("times", lambda t=t: gf.solve(PROBLEM, t, space=SPACE, dt=1)) for t in ([-1], [], [np.inf], "1", range(10**9))),
    ("space", lambda: gf.solve(PROBLEM, [1], space=gf.Space([0, 0.9]), dt=1)),
    ("space", lambda: gf.solve(PROBLEM, [1], dt=1)),
    ("space", lambda: gf.solve(PROBLEM, [1], space=gf.Space(NODES, [gf.Heaviside(0.5)]), dt=1)),
    *(("tol", lambda tol=tol: gf.solve(PROBLEM, [1], tol=tol)) for tol in (0, -1, 2, "1e-3")),
    ("tol", lambda: gf.solve(PROBLEM, [1], space=SPACE, dt=1, tol=1e-3)),
    ("enrich", lambda: gf.solve(gf.Burgers(0, np.sin), [1], enrich=False)),
    ("problem", lambda: gf.solve(None, [1])),
    *(("enrich", lambda e=e: gf.solve(PROBLEM, [1], enrich=e)) for e in ("false", None, [gf.Tanh(0.5, 0.1)])),
    ("enrich", lambda: gf.solve(PROBLEM, [1], space=SPACE, dt=1, enrich=False)),
    *(("x", lambda x=x: solved()(x, 0.1)) for x in (1.01, [0.5, -1], np.nan)),
    ("t", lambda: solved().gradient(0.5, 0.2)),
    ("t", lambda: gf.exact(PROBLEM)(0.5, -1)),
    ("norm", lambda: gf.relative_error(solved(), solved(), 0.1, "L3")),
    ("reference", lambda: gf.relative_error(solved(), gf.exact(gf.Burgers(1, np.sin, (0, 2))), 0.1)),
    ("reference", lambda: gf.relative_error(solved(), lambda x, t: 0, 0.1)),
    ("source", lambda: gf.exact(gf.Burgers(1, 0, source=1))),
    ("problem", lambda: gf.exact(gf.Burgers(1, 0, left=gf.Neumann(0)))),
    ("problem", lambda: gf.exact(gf.Burgers(1, 0, left=gf.Dirichlet(np.sin)))),
    ("kind", lambda: solved().plot("surface")),
    ("cases", lambda: gf.sweep([1], [1])),
    ("cases", lambda: gf.sweep([PROBLEM], [1], tolerance=1)),
    ("executor", lambda: gf.sweep([PROBLEM], [1], executor=4)),
]


@pytest.mark.parametrize(("name", "call"), BAD, ids=[f"{i}-{name}" for i, (name, _) in enumerate(BAD)])
def test_bad_input_is_refused_by_name(name, call):
    with pytest.raises(gf.InputError, match=rf"\b{name}\b"):
        call()


@pytest.mark.parametrize(
    ("start", "times", "asked"), [(0, [0.1, 1e12], 0.9), (1.7e9, [1.7e9 + 0.1], 1.7e9 + 0.101), (0, [1e-15, 1], 0)]
)
def test_a_time_that_is_not_stored_is_refused_whatever_the_others_are(start, times, asked, tmp_path):
    solution = gf.solve(gf.Burgers(0.1, lambda x: np.sin(np.pi * x), start=start), times, atol=1e-9)
    solution.save(tmp_path / "run.npz")
    for one in (solution, gf.load(tmp_path / "run.npz")):
        assert one(0.5, np.nextafter(times[0], np.inf)) == one(0.5, times[0])
        with pytest.raises(gf.InputError, match="not stored"):
            one(0.5, asked)


def forgiving_box(x):
    try:
        return math.ceil(math.sqrt(0.15**2 - (x - 0.45) ** 2))
    except Exception:  # which also hides that x is an array
        return 0.0


@pytest.mark.parametrize(
    "box",
    [
        lambda x: 1.0 if np.all([x > 0.3, x < 0.6]) else 0.0,
        lambda x: float(np.max(np.abs(x - 0.45)) < 0.15),
        lambda x: 0.0 if np.any(x <= 0.3) or np.any(x >= 0.6) else 1.0,
        lambda x: np.prod([x > 0.3, x < 0.6]),
        forgiving_box,
    ],
)
def test_a_scalar_function_that_gives_one_number_for_an_array_is_no_constant(box):
    problem, x = gf.Burgers(0.1, box, source=lambda x, t: box(x), left=gf.Dirichlet(box)), np.array([0.1, 0.5, 0.9])
    for values in (problem.initial_values(x), problem.source_values(x, 0), problem.boundary_values(x)[:, 0]):
        assert values.tolist() == [0, 1, 0]
