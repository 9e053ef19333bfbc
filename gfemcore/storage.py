"""Solutions as .npz files. docs/api.md describes the format."""

import dataclasses
import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

import numpy as np

from .enrichment import Enrichment, Exponential, Heaviside, Profile, Tanh, TanhPower
from .errors import Array, InputError
from .panels import Piecewise
from .solution import Snapshot, Solution
from .space import Space

FORMAT, VERSION = "gfemcore solution", 1
MAX_SAMPLES = 5_000_000  # values in the sampled `u`, beyond which its points are thinned
_KINDS = {kind.__name__: kind for kind in (Tanh, TanhPower, Exponential, Heaviside)}


@dataclasses.dataclass(frozen=True)
class Tabulated(Profile):
    """A user's enrichment as it is saved: a file cannot hold code, so it holds series that match the code."""

    value: Piecewise
    derivative: Piecewise
    region: tuple[float, float]

    def span(self, nodes: Array) -> tuple[float, float]:
        return self.region

    def evaluate(self, x: Array, patch: Array) -> tuple[Array, Array]:
        return self.value(x), self.derivative(x)

    def breaks(self, nodes: Array) -> Array:
        return self.derivative.edges


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is written in full."""
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not Path(path).name:
        raise InputError(f'path must be a file name such as "run.npz", not {path!r:.60}')
    return Path(path)


def save(solution: Solution, path: str | os.PathLike[str]) -> None:
    target = _path(path)
    try:
        with replacing(target) as file:
            write(solution, file)
    except OSError as error:
        raise InputError(
            f"path '{target}' cannot be written ({error.strerror}): name a file in an existing, writable folder"
        ) from error


def write(solution: Solution, file: IO[bytes]) -> None:
    times = solution.times.tolist()
    if not times:
        raise InputError("solution holds no times, as the solver stopped before the first: there is nothing to save")
    snapshots = [solution.snapshot(t) for t in times]
    spaces = {space: i for i, space in enumerate(dict.fromkeys(s.space for s in snapshots))}
    x = solution.sample_points(times[:: -(-len(times) // 12)])
    x = np.union1d(x[:: -(-len(x) * len(times) // MAX_SAMPLES)], solution.domain)
    arrays: dict[str, Any] = {"x": x, "t": solution.times, "u": solution.table(x, times)[0]}
    arrays["space_of_time"] = [spaces[snapshot.space] for snapshot in snapshots]
    arrays["coefficients"] = np.concatenate([snapshot.coefficients for snapshot in snapshots])
    arrays["nodes"] = np.concatenate([space.nodes for space in spaces])
    arrays["degrees"] = np.concatenate([space.degrees for space in spaces])
    arrays["fronts"] = np.concatenate([np.empty((0, 3)), *solution.fronts])
    header = {
        "nu": solution.nu,
        "domain": solution.domain,
        "periodic": bool(solution.periodic),
        "dofs": int(solution.dofs),
        "error_estimate": solution.error_estimate,
        "front_lengths": [len(front) for front in solution.fronts],
        "spaces": [
            {"elements": len(space.degrees), "enrichments": [_describe(*s, arrays) for s in space.supports()]}
            for space in spaces
        ],
    }
    np.savez_compressed(file, format=FORMAT, version=VERSION, header=json.dumps(header), **arrays)


def _describe(enrichment: Any, nodes: Array, arrays: dict[str, Any]) -> dict[str, Any]:
    """An enrichment's entry in the header. Its tables, if it needs any, join `arrays`."""
    if isinstance(enrichment, Enrichment):
        enrichment = Tabulated(*enrichment.tables(nodes), enrichment.region)
    if not isinstance(enrichment, Tabulated):
        return {"kind": type(enrichment).__name__, **dataclasses.asdict(enrichment)}
    key = f"table{len(arrays)}"
    for name, table in (("value", enrichment.value), ("derivative", enrichment.derivative)):
        arrays[f"{key}_{name}_edges"], arrays[f"{key}_{name}_series"] = table.edges, table.series
    return {"kind": "Tabulated", "key": key, "region": enrichment.region}


def load(path: str | os.PathLike[str]) -> Solution:
    """Read a file that `Solution.save` wrote. Nothing in it is executed."""
    source = _path(path)
    try:
        with source.open("rb") as stream:
            is_archive = stream.read(2) == b"PK"
            stream.seek(0)
            arrays = dict(np.load(stream, allow_pickle=False)) if is_archive else {}
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError, PermissionError) as error:
        raise InputError(f"path '{source}' cannot be read ({error.strerror}): name a saved solution") from error
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"path '{source}' is truncated, damaged or not a gfemcore solution ({error}): copy or save it again"
        ) from error
    if str(arrays.get("format")) != FORMAT:
        raise InputError(f"path '{source}' is not a gfemcore solution: name a file that solution.save wrote")
    try:
        version = int(arrays["version"])
        if version <= VERSION:
            return _read(arrays)
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"path '{source}' is damaged ({error!r}): copy or save it again") from error
    raise InputError(
        f"path '{source}' has format version {version}, newer than this gfemcore reads ({VERSION}): upgrade gfemcore"
    )


def _read(arrays: dict[str, Any]) -> Solution:
    header = json.loads(str(arrays["header"]))
    elements = np.array([entry["elements"] for entry in header["spaces"]])
    spaces = [
        Space(nodes, [_enrichment(fields, arrays) for fields in entry["enrichments"]], degrees)
        for entry, nodes, degrees in zip(
            header["spaces"], _split(arrays["nodes"], elements + 1), _split(arrays["degrees"], elements)
        )
    ]
    used = [spaces[i] for i in arrays["space_of_time"]]
    snapshots = map(Snapshot, used, _split(arrays["coefficients"], [space.dofs for space in used]))
    return Solution(
        header["nu"], tuple(header["domain"]), header["periodic"],
        dict(zip(arrays["t"].tolist(), snapshots, strict=True)), header["dofs"],
        _split(arrays["fronts"], header["front_lengths"]), header["error_estimate"],
    )  # fmt: skip


def _split(array: Array, lengths: Any) -> list[Array]:
    if sum(lengths) != len(array) or not np.isfinite(array).all():
        raise ValueError("an array does not match the header")
    return np.split(array, np.cumsum(lengths, dtype=int))[:-1]


def _enrichment(entry: dict[str, Any], arrays: dict[str, Any]) -> Profile:
    fields: dict[str, Any] = {k: tuple(v) if isinstance(v, list) else v for k, v in entry.items() if k != "kind"}
    if entry["kind"] != "Tabulated":
        return _KINDS[entry["kind"]](**fields)
    value, derivative = (
        Piecewise(arrays[f"{fields['key']}_{name}_edges"], arrays[f"{fields['key']}_{name}_series"])
        for name in ("value", "derivative")
    )
    return Tabulated(value, derivative, fields["region"])
