"""How long a new process takes to its first result, with an empty and with a warm compile cache.

An argument names a commit to compare with, in turns: `python benchmarks/startup.py d4906a4`.
"""

import os
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from timing import markdown, side_by_side

ROOT = Path(__file__).parents[1]
START = "import numpy as np, gfemcore as gf; p = gf.Burgers(0.01, lambda x: np.sin(np.pi * x)); "
STOP = "\nimport os; os._exit(0)"  # the clock stops at the result, before the interpreter clears up
EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
README = next(example for example in EXAMPLES if "tol=" in example)
PROGRAMS = {
    "fixed space": ["-c", START + "gf.solve(p, 0.5, space=gf.Space(np.linspace(0, 1, 12)), dt=0.01)(0.5, 0.5)" + STOP],
    "automatic": ["-c", START + "gf.solve(p, 0.5, tol=1e-6)(0.5, 0.5)" + STOP],
    "exact": ["-c", START + "gf.exact(p)(0.5, 0.5)" + STOP],
    "the README's example": ["-c", README + STOP],
    "`gfemcore --help`": ["-m", "gfemcore", "--help"],
}


def run(arguments: list[str], source: Path, cache: Path | None) -> None:
    """With no `cache`, everything is compiled."""
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"NUMBA_CACHE_DIR": str(cache or empty), "MPLBACKEND": "Agg"}
        environment["PYTHONPATH"] = str(source / "notebooks")  # so that gfembook is of the same commit as gfemcore
        subprocess.run([sys.executable, *arguments], cwd=source, env=environment, check=True, capture_output=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sources, header, rows = [ROOT], ["First result", "Cold, s", "Warm, s"], []
        for commit in sys.argv[1:2]:
            sources.append(Path(scratch, "earlier"))
            subprocess.run(["git", "clone", "--quiet", "--no-checkout", ROOT, sources[1]], check=True)
            subprocess.run(["git", "checkout", "--quiet", commit], cwd=sources[1], check=True)
            header += [f"Cold, over {commit}'s", f"Warm, over {commit}'s"]
        for name, arguments in PROGRAMS.items():
            cold = side_by_side(*(partial(run, arguments, source, None) for source in sources), rounds=2)
            warm = side_by_side(*(partial(run, arguments, s, Path(scratch, "cache")) for s in sources), rounds=4)
            rows.append(
                [name, cold[0], warm[0], *(f"{now / then:.2f}" for now, *past in (cold, warm) for then in past)]
            )
        markdown(header, rows)
