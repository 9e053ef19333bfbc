"""Puts the chapters into the wheel, so that an installed `gfemcore reproduce` finds them."""

from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Chapters(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version != "editable":  # an editable install reads them where they are
            for path in Path(self.root, "notebooks").glob("[0-9][0-9]_*.ipynb"):
                build_data["force_include"][str(path)] = f"gfembook/notebooks/{path.name}"
