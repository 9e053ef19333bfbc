"""How long a new process takes to its first small solution, with an empty and with a warm compile cache."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from timing import best_time, markdown

START = "import numpy as np, gfemcore as gf; p = gf.Burgers(0.01, lambda x: np.sin(np.pi * x)); "
STOP = "; import os; os._exit(0)"  # the clock stops at the solution, before the interpreter clears up
CALLS = {
    "fixed space": "gf.solve(p, 0.5, space=gf.Space(np.linspace(0, 1, 12)), dt=0.01)(0.5, 0.5)",
    "automatic": "gf.solve(p, 0.5, tol=1e-6)(0.5, 0.5)",
    "exact": "gf.exact(p)(0.5, 0.5)",
}

if __name__ == "__main__":
    rows = []
    for name, call in CALLS.items():
        with tempfile.TemporaryDirectory() as cache:
            environment = os.environ | {"NUMBA_CACHE_DIR": cache}
            run = partial(subprocess.run, [sys.executable, "-c", START + call + STOP], env=environment, check=True)
            rows.append([name, best_time(run, most=1)[0], best_time(run, 4)[0]])
    markdown(["First solution", "Cold, s", "Warm, s"], rows)
