"""A program loads only what it calls."""

import json
import subprocess
import sys

import gfemcore as gf

PAPERS_METHOD = """
import json, sys, numpy as np, gfemcore as gf
problem = gf.Burgers(1 / 500, lambda x: np.cos(np.pi * x), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
spaces = [gf.Space(np.linspace(0, 1, nodes), [gf.Tanh(0.5, 1 / 500)]) for nodes in (12, 24)]
coarse, fine = (gf.solve(problem, [0.1], space=space, dt=0.01) for space in spaces)
coarse(0.3, 0.1), gf.relative_error(coarse, fine, 0.1)
print(json.dumps({name: getattr(module, "__file__", None) for name, module in list(sys.modules.items())}))
"""


def test_the_papers_method_loads_at_most_4000_lines_and_nothing_beyond_it():
    files = json.loads(subprocess.check_output([sys.executable, "-c", PAPERS_METHOD]))
    folders = ["moving", "automatic", "files", "tables", "checking", "sweeps", "exact_solutions"]
    beyond = {"gfembook", "matplotlib", "IPython", "papermill", *(f"gfemcore.{folder}" for folder in folders)}
    assert "gfemcore.galerkin" in files and not beyond & set(files)
    lines = 0
    for name, path in files.items():
        if name.partition(".")[0] == "gfemcore":
            with open(path, encoding="utf-8") as file:
                lines += len(file.readlines())
    assert lines <= 4000


def test_every_public_name_is_offered_and_found():
    assert "exact" in dir(gf)
    assert [getattr(gf, name).__name__ for name in gf.__all__] == gf.__all__
