"""Saving and loading a solution, in the format that docs/formats.md describes."""

import json
import math
import os
from typing import IO, Any

import numpy as np
from numpy.lib.npyio import NpzFile

from gfemcore.arguments import MAX_FILE_BYTES
from gfemcore.errors import InputError
from gfemcore.solution import Solution, Summary, points_for_file

from .parts import NPY_HEADER_BYTES, PARTS, Header, UnknownProfileError, split
from .replacing import file_path

SIGNATURE, VERSION = "gfemcore solution", 6
SIGNATURE_BYTES = 1000  # more than the array that holds it can need


def write(solution: Solution, file: IO[bytes]) -> None:
    """To a file that is open. The samples u[time, x] are for readers without this package."""
    x, header = points_for_file(solution), solution.summary._asdict()
    times, fronts = header.pop("times"), header.pop("fronts")
    arrays: dict[str, Any] = {"format": np.array(SIGNATURE), "version": np.array(VERSION)}
    arrays |= {"x": x, "t": np.array(times, dtype=float), "u": solution.table_of(0, x, solution.times.tolist())}
    arrays["fronts"], header["front_lengths"] = np.concatenate([np.empty((0, 3)), *fronts]), list(map(len, fronts))
    header |= PARTS[header["solver"]][0](solution, arrays)
    arrays["header"] = np.array(json.dumps(header))
    if sum(array.nbytes + NPY_HEADER_BYTES for array in arrays.values()) > MAX_FILE_BYTES:
        raise InputError(f"solution would unpack to over {MAX_FILE_BYTES:,} bytes: solve for fewer times")
    np.savez_compressed(file, **arrays)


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
    source = file_path(path)
    foreign = f"path '{source}' is not a gfemcore solution: name a file that solution.save wrote"
    try:
        stream = source.open("rb")
    except OSError as error:
        raise InputError(f"path '{source}' cannot be read ({error.strerror}): name a saved solution") from error
    with stream:
        if stream.read(2) != b"PK":  # how every zip archive begins
            raise InputError(foreign)
        try:
            archive = NpzFile(stream, allow_pickle=False)
            sizes = {member.filename: member.file_size for member in archive.zip.infolist()}
            if sizes.get("format.npy", math.inf) > SIGNATURE_BYTES or str(archive["format"]) != SIGNATURE:
                refusal = foreign
            elif sum(sizes.values()) > MAX_FILE_BYTES:
                refusal = f"path '{source}' unpacks to over {MAX_FILE_BYTES:,} bytes, which no saved solution does"
            elif (version := int(archive["version"])) > VERSION:
                refusal = f"path '{source}' has format {version}, newer than this gfemcore reads: upgrade gfemcore"
            else:
                return _solution(archive)
        except UnknownProfileError as error:
            refusal = f"path '{source}' uses an enrichment of your own: define its class {error} first"
        except Exception as error:  # damage can show as nearly any error of zipfile, zlib, NumPy or json
            raise InputError(f"path '{source}' is truncated or damaged ({error!r}): copy or save it again") from error
    raise InputError(refusal)


def _solution(archive: NpzFile) -> Solution:
    header, times = json.loads(str(archive["header"])), archive["t"].tolist()
    if archive["version"] < VERSION:
        header = _migrated(header, min(times))
    fronts = split(archive, "fronts", header["front_lengths"], columns=3)
    header |= {"domain": tuple(header["domain"]), "times": times, "fronts": fronts}
    summary, (a, b) = Summary(*(header[name] for name in Summary._fields)), header["domain"]
    if not (a < b and summary.nu >= 0 and np.isfinite([summary.start, *times]).all() and len(set(times)) == len(times)):
        raise ValueError("its domain, nu or times are not those of a solution")
    return PARTS[summary.solver][1](summary, header, archive)


def _migrated(header: Header, first_time: float) -> Header:
    """Formats 1 to 5 have the arrays of format 6, and only their headers say less."""
    header = {"start": first_time} | header
    if "graphs" in header:
        return header | {"solver": "inviscid", "burgers": True}
    spaces = [{"blend": True, "stable": False} | space for space in header["spaces"]]
    kinds = {enrichment["kind"] for space in spaces for enrichment in space["enrichments"]}
    if header["error_estimate"] is not None or "TanhPower" in kinds:
        return header | {"spaces": spaces, "solver": "viscous", "burgers": True}
    return header | {"spaces": spaces, "solver": "following" if "ProfileSum" in kinds else "galerkin", "burgers": False}
