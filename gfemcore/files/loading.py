"""`load`: hands a saved file to the solver that wrote it."""

import os
from typing import Any

from gfemcore.files import saved
from gfemcore.files.archive import Archive
from gfemcore.galerkin.solution import FiniteElementSolution
from gfemcore.solution import Solution


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a file that `Solution.save` wrote. Nothing in it is executed.

    Args:
        path: The file's name.

    Raises:
        InputError: If the file is missing, damaged, foreign, or from a newer release.

    Example:
        >>> gf.solve(gf.Burgers(0.1, np.sin), [0.5, 1]).save("run.npz")
        >>> gf.load("run.npz").times
        array([0.5, 1. ])
    """
    return saved.read(path, _solution)


def _solution(summary: saved.Summary, header: dict[str, Any], archive: Archive) -> Solution:
    if "graphs" in header:
        from gfemcore.automatic.inviscid.solution import InviscidSolution

        return InviscidSolution.read(summary, header, archive)
    kinds = {enrichment["kind"] for space in header["spaces"] for enrichment in space["enrichments"]}
    if summary.error_estimate is not None or "TanhPower" in kinds:
        from gfemcore.automatic.viscous.solution import AdaptiveSolution

        return AdaptiveSolution.read(summary, header, archive)
    return FiniteElementSolution.read(summary, header, archive)
