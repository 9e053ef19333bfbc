"""Which notebooks `gfemcore reproduce` is to run, and with what settings. All is checked before anything starts."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from gfembook import parameters
from gfemcore.errors import InputError
from gfemcore.optional import require

NEEDS_HDF5 = "09_reference_data"


def plan_for(wanted: Sequence[str], settings: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """The checked settings of each chosen notebook."""
    chosen = [_notebook_named(name) for name in wanted] or list(parameters.STANDARD)
    try:
        if NEEDS_HDF5 in chosen:
            require("h5py", NEEDS_HDF5)
    except InputError as error:
        if wanted:
            raise
        print(f"gfemcore: one chapter is left out, as {error}", file=sys.stderr)
        chosen.remove(NEEDS_HDF5)
    plan = {n: {name: value for name, value in settings.items() if name in parameters.names(n)} for n in chosen}
    for name in settings:
        if name == "output_dir":
            raise InputError("output_dir is set by the command: use --out")
        if not any(name in own for own in plan.values()):
            offered = sorted({name for notebook in plan for name in parameters.STANDARD[notebook]})
            raise parameters.unknown(name, offered, "a parameter of the chosen notebooks")
    for notebook, own in plan.items():
        try:
            values = parameters.read(notebook, own)
            parameters.check_together(notebook, own)
        except InputError as error:
            raise InputError(f"{notebook}: {error}") from None
        for name in parameters.FILE_PARAMETERS:  # the notebooks run in another folder
            if paths := values.get(name):
                own[name] = [str(p.absolute()) for p in paths] if isinstance(paths, list) else str(paths.absolute())
    return plan


def _notebook_named(name: str) -> str:
    stem = Path(name).stem
    for notebook in parameters.STANDARD:
        if stem == notebook or stem.zfill(2) == notebook[:2]:
            return notebook
    raise parameters.unknown(name, list(parameters.STANDARD), "a notebook")
