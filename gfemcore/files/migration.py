"""Files of formats 1 to 5. Their arrays are those of format 6, and only their headers say less."""

import dataclasses
from typing import Any

from gfemcore.enrichment import Profile

Header = dict[str, Any]


class UnknownProfileError(Exception):
    """The file names a class that is not defined here."""


def migrated(header: Header, first_time: float) -> Header:
    """The header as format 6 has it."""
    header = {"start": first_time} | header
    if "graphs" in header:
        return header | {"solver": "inviscid", "burgers": True}
    spaces = [{"blend": True, "stable": False} | space for space in header["spaces"]]
    kinds = {enrichment["kind"] for space in spaces for enrichment in space["enrichments"]}
    if header["error_estimate"] is not None or "TanhPower" in kinds:
        return header | {"spaces": spaces, "solver": "viscous", "burgers": True}
    return header | {"spaces": spaces, "solver": "following" if "ProfileSum" in kinds else "galerkin", "burgers": False}


def users_class(name: str) -> Any:
    """Format 1 may hold a user's own dataclass by its name and fields. It loads if that class is defined again."""
    classes: list[Any] = [Profile]
    for known in classes:
        classes += known.__subclasses__()
    named = [known for known in classes if known.__name__ == name and dataclasses.is_dataclass(known)]
    if not named:
        raise UnknownProfileError(name)
    return named[-1]  # the latest definition, if a notebook's cell ran twice
