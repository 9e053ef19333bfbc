"""The part of a saved file that holds u: the spaces and coefficients of finite elements, or the arcs for nu = 0.

A file holds no code, so an enrichment of the user's is saved as series that match it.
"""

import dataclasses
from typing import Any

import numpy as np
from numpy.lib.npyio import NpzFile

from gfemcore.automatic.inviscid.arcs import Graph
from gfemcore.automatic.inviscid.solution import InviscidSolution
from gfemcore.automatic.viscous.meshes import alone, joined
from gfemcore.automatic.viscous.solution import AdaptiveSolution
from gfemcore.automatic.viscous.spaces import TanhPower, mesh_of
from gfemcore.enrichment import Exponential, Heaviside, Profile, SechSquared, Tanh
from gfemcore.galerkin.solution import FiniteElementSolution
from gfemcore.moving.profile_sum import ProfileSum
from gfemcore.moving.tabulated import Tabulated, savable
from gfemcore.numerics.arrays import Array
from gfemcore.numerics.chebyshev import Piecewise
from gfemcore.solution import Solution, Summary
from gfemcore.space import Snapshot, Space

Header = dict[str, Any]
NPY_HEADER_BYTES = 256  # at most
# These are saved by name and fields.
BUILT_IN = {kind.__name__: kind for kind in (Tanh, SechSquared, Exponential, Heaviside, ProfileSum, TanhPower)}


class UnknownProfileError(Exception):
    """The file names a class that is not defined here."""


def split(archive: NpzFile, name: str, lengths: Any, columns: int = 1) -> list[Array]:
    """An array of finite numbers that holds parts of these lengths, one after another."""
    if archive.zip.getinfo(f"{name}.npy").file_size > 8 * columns * sum(lengths) + NPY_HEADER_BYTES:
        raise ValueError(f"the array {name} is longer than the header allows")
    if len(array := archive[name]) != sum(lengths) or not np.isfinite(array).all():
        raise ValueError(f"the array {name} does not match the header")
    return np.split(array, np.cumsum(lengths, dtype=int))[:-1]


def _write_spaces(solution: FiniteElementSolution, arrays: dict[str, Any]) -> Header:
    snapshots = [solution.snapshot_in(row) for row in range(len(solution.times))]
    spaces = {space: i for i, space in enumerate(dict.fromkeys(snapshot.space for snapshot in snapshots))}
    arrays["space_of_time"] = np.array([spaces[snapshot.space] for snapshot in snapshots])
    arrays["coefficients"] = np.concatenate([snapshot.coefficients for snapshot in snapshots])
    arrays["nodes"] = np.concatenate([space.nodes for space in spaces])
    arrays["degrees"] = np.concatenate([space.degrees for space in spaces])
    entries = []
    for space in spaces:
        profiles = [_write_profile(profile, arrays) for profile in savable(space)]
        entries.append(dict(elements=len(space.degrees), enrichments=profiles, blend=space.blend, stable=space.stable))
    return {"spaces": entries}


def _read_spaces(summary: Summary, header: Header, archive: NpzFile) -> FiniteElementSolution:
    elements = np.array([entry["elements"] for entry in header["spaces"]])
    all_nodes, all_degrees = split(archive, "nodes", elements + 1), split(archive, "degrees", elements)
    spaces = {}  # unlike a list, this refuses a negative number
    for i, (entry, nodes, degrees) in enumerate(zip(header["spaces"], all_nodes, all_degrees)):
        enrichments = [_read_profile(enrichment, archive) for enrichment in entry["enrichments"]]
        spaces[i] = Space(nodes, enrichments, degrees, entry["blend"], entry["stable"])
    used = [spaces[i] for i in split(archive, "space_of_time", [len(summary.times)])[0].tolist()]
    coefficients = split(archive, "coefficients", [space.dofs for space in used])
    return FiniteElementSolution(summary, dict(enumerate(map(Snapshot, used, coefficients))))


def _read_meshes(summary: Summary, header: Header, archive: NpzFile) -> Solution:
    """Spaces whose elements are laid out as the automatic solver's are get its quick evaluation."""
    solution = _read_spaces(summary, header, archive)
    meshes = [mesh_of(solution.snapshot_in(row)) for row in range(len(summary.times))]
    fitting = [alone(mesh) for mesh in meshes if mesh is not None]
    return AdaptiveSolution(summary, joined(fitting)) if len(fitting) == len(meshes) else solution


def _write_profile(profile: Any, arrays: dict[str, Any]) -> Header:
    if not isinstance(profile, Tabulated):
        return {"kind": type(profile).__name__, **dataclasses.asdict(profile)}
    key = f"table{len(arrays)}"
    for part, table in (("value", profile.value), ("derivative", profile.derivative)):
        arrays[f"{key}_{part}_edges"], arrays[f"{key}_{part}_series"] = table.edges, table.series
    return {"kind": "Tabulated", "key": key, "region": profile.region}


def _read_profile(entry: Header, archive: NpzFile) -> Profile:
    fields: Header = {k: tuple(v) if isinstance(v, list) else v for k, v in entry.items() if k != "kind"}
    if entry["kind"] != "Tabulated":
        return (BUILT_IN.get(entry["kind"]) or _users_class(entry["kind"]))(**fields)
    value, derivative = (_read_series(archive, f"{fields['key']}_{part}") for part in ("value", "derivative"))
    return Tabulated(value, derivative, fields["region"])


def _users_class(name: str) -> Any:
    """Format 1 may hold a user's own dataclass by its name and fields. It loads if that class is defined again."""
    classes: list[Any] = [Profile]
    for known in classes:
        classes += known.__subclasses__()
    named = [known for known in classes if known.__name__ == name and dataclasses.is_dataclass(known)]
    if not named:
        raise UnknownProfileError(name)
    return named[-1]  # the latest definition, if a notebook's cell ran twice


def _read_series(archive: NpzFile, name: str) -> Piecewise:
    edges, series = (archive[f"{name}_{part}"].astype(float) for part in ("edges", "series"))
    if edges.ndim != 1 or series.ndim != 2 or not series.size or len(series) != len(edges) - 1:
        raise ValueError(f"the series {name} does not match its edges")
    return Piecewise(edges, series)


def _write_arcs(solution: InviscidSolution, arrays: dict[str, Any]) -> Header:
    arrays["edges"] = np.concatenate([graph.edges for graph in solution.graphs])
    arrays["arcs"] = np.concatenate([graph.arcs.ravel() for graph in solution.graphs])
    return {"graphs": [{"arcs": len(graph.arcs), "terms": graph.arcs.shape[2]} for graph in solution.graphs]}


def _read_arcs(summary: Summary, header: Header, archive: NpzFile) -> Solution:
    counts, terms = (np.array([entry[key] for entry in header["graphs"]]) for key in ("arcs", "terms"))
    if len(counts) != len(summary.times) or counts.min() < 1 or not 2 <= terms.min() <= terms.max() <= 64:
        raise ValueError("its arcs are not those of a solution")
    all_edges, all_arcs = split(archive, "edges", counts + 1), split(archive, "arcs", 2 * counts * terms)
    if any((np.diff(edges) < 0).any() for edges in all_edges):
        raise ValueError("its edges do not increase")
    graphs = [
        Graph(edges.astype(float), arcs.astype(float).reshape(len(edges) - 1, 2, -1))
        for edges, arcs in zip(all_edges, all_arcs)
    ]
    return InviscidSolution(summary, graphs)


# By the name of the solver: what fills the arrays and returns the entries of the header, and what reads both.
PARTS: dict[str, Any] = {
    "galerkin": (_write_spaces, _read_spaces),
    "following": (_write_spaces, _read_spaces),
    "viscous": (_write_spaces, _read_meshes),
    "inviscid": (_write_arcs, _read_arcs),
}
