"""The part of a saved solution that all solvers share. docs/api.md describes formats 1 to 5.

A file gets the lowest version that can hold it. So an older gfemcore reads what it can, and refuses what it would
misread.
"""

import json
import os
import zipfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple, TypeVar

import numpy as np

from gfemcore.arguments import MAX_FILE_BYTES, MAX_STORED_VALUES
from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array
from gfemcore.problem import Problem

from .archive import Archive
from .profiles import UnknownProfileError
from .replacing import file_path

SIGNATURE, VERSION = "gfemcore solution", 5
SIGNATURE_BYTES = 1000  # more than the array that holds it can need

Result = TypeVar("Result")


class Summary(NamedTuple):
    """What every solution has, however it stores u."""

    nu: float
    domain: tuple[float, float]
    periodic: bool
    start: float
    times: Sequence[float]
    dofs: int
    fronts: Sequence[Array]
    error_estimate: float | None

    @classmethod
    def of(
        cls, problem: Problem, times: Any, dofs: int, fronts: Sequence[Array] = (), error_estimate: float | None = None
    ) -> "Summary":
        return cls(problem.nu, problem.domain, problem.periodic, problem.start, times, dofs, fronts, error_estimate)


class Part(NamedTuple):
    """A solver's own part of the file, and the version of the format that this takes."""

    version: int
    header: dict[str, Any]
    arrays: dict[str, Any]


def write(file: IO[bytes], summary: Summary, part: Part, x: Array, u: Array) -> None:
    """The samples u[time, x] are for readers without this package."""
    header = {
        "nu": summary.nu,
        "domain": summary.domain,
        "periodic": bool(summary.periodic),
        "start": summary.start,
        "dofs": int(summary.dofs),
        "error_estimate": summary.error_estimate,
        "front_lengths": [len(front) for front in summary.fronts],
    }
    arrays: dict[str, Any] = part.arrays | {
        "x": x,
        "t": np.array(summary.times, dtype=float),
        "u": u,
        "fronts": np.concatenate([np.empty((0, 3)), *summary.fronts]),
        "format": np.array(SIGNATURE),
        "version": np.array(part.version),
        "header": np.array(json.dumps(header | part.header)),
    }
    npy_header = 256  # bytes, at most
    if sum(array.nbytes + npy_header for array in arrays.values()) > MAX_FILE_BYTES:
        raise InputError(f"solution would unpack to over {MAX_FILE_BYTES:,} bytes: solve for fewer times")
    np.savez_compressed(file, **arrays)


def read(path: Any, read_part: Callable[[Summary, dict[str, Any], Archive], Result]) -> Result:
    """Check the file, and give `read_part` its summary, its header and its arrays."""
    source = file_path(path)
    try:
        stream = source.open("rb")
    except OSError as error:
        raise InputError(f"path '{source}' cannot be read ({error.strerror}): name a saved solution") from error
    with stream:
        if stream.read(2) != b"PK":  # how every zip archive begins
            raise _foreign(source)
        try:
            with zipfile.ZipFile(stream) as zipped:
                archive = Archive(zipped, os.fstat(stream.fileno()).st_size)
                refusal = _refusal(source, archive)
                if refusal is None:
                    header = json.loads(str(archive.read("header", most=1)))
                    return read_part(_summary(header, archive), header, archive)
        except UnknownProfileError as error:
            refusal = InputError(f"path '{source}' uses an enrichment of your own: define its class {error} first")
        except Exception as error:  # damage can show as nearly any error of zipfile, zlib, NumPy or json
            raise InputError(f"path '{source}' is truncated or damaged ({error!r}): copy or save it again") from error
    raise refusal


def _foreign(source: Path) -> InputError:
    return InputError(f"path '{source}' is not a gfemcore solution: name a file that solution.save wrote")


def _refusal(source: Path, archive: Archive) -> InputError | None:
    """The reason not to read the archive, if there is one. This unpacks next to nothing."""
    signed = "format" in archive and archive.unpacked_bytes("format") < SIGNATURE_BYTES
    if not signed or str(archive.read("format")) != SIGNATURE:
        return _foreign(source)
    if archive.unpacked_bytes() > MAX_FILE_BYTES:
        return InputError(f"path '{source}' unpacks to over {MAX_FILE_BYTES:,} bytes, which no saved solution does")
    version = int(archive.read("version", most=1))
    if version > VERSION:
        return InputError(
            f"path '{source}' has format version {version}, newer than this gfemcore reads ({VERSION}): "
            "upgrade gfemcore"
        )
    return None


def _summary(header: dict[str, Any], archive: Archive) -> Summary:
    """Each array is read only once its length is known to be fit. The samples have a row for each time."""
    times = archive.read("t", most=min(archive.peek("u")[0][0], MAX_STORED_VALUES)).tolist()
    fronts = archive.parts("fronts", header["front_lengths"], columns=3)
    nu, (a, b), start = header["nu"], header["domain"], header.get("start", min(times))
    if not (a < b and nu >= 0 and np.isfinite([start, *times]).all() and len(set(times)) == len(times)):
        raise ValueError("its domain, nu or times are not those of a solution")
    return Summary(nu, (a, b), header["periodic"], start, times, header["dofs"], fronts, header["error_estimate"])
