"""One small table, and the ways in which the tests of the readers write and compare it."""

import numpy as np

import gfemcore as gf

X, T = np.array([-1, -0.25, 0.5, 1.0]), np.array([0, 0.5, 2.0])
U = np.array([[1.5, -2.25, 0.001, 4], [5, 6.125, -7, 8e-12], [9, 10, 11.5, -12]])
TRIPLES = [(x, t, U[i, j]) for i, t in enumerate(T) for j, x in enumerate(X)]


def lines(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


LONG = "x,t,u\n" + lines(TRIPLES)
BY_POINT = lines(np.column_stack([X, U.T]))
WIDE = "x,0,0.5,2\n" + BY_POINT
COMSOL = "% Model: a, b.mph\n% Nodes: 4\n% X    u (1) @ t=0    u (1) @ t=0.5    u (1) @ t=2\n" + BY_POINT.replace(
    ",", "   "
)


def read(tmp_path, content, **keywords):
    (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
    return gf.read_grid(tmp_path / "table", **keywords)


def assert_is_the_table(grid):
    assert (grid.x.tolist(), grid.t.tolist(), grid.u.tolist()) == (X.tolist(), T.tolist(), U.tolist())
