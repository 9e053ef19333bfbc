"""Saving and loading a solution, in the format that docs/formats.md describes."""

import json
import os
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np

from gfemcore.arguments import MAX_FILE_BYTES, MAX_STORED_VALUES
from gfemcore.errors import InputError
from gfemcore.solution import Solution, Summary, points_for_file

from .archive import Archive
from .migration import Header, UnknownProfileError, migrated
from .parts import PARTS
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
    npy_header = 256  # bytes, at most
    if sum(array.nbytes + npy_header for array in arrays.values()) > MAX_FILE_BYTES:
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
                    return _solution(archive)
        except UnknownProfileError as error:
            refusal = InputError(f"path '{source}' uses an enrichment of your own: define its class {error} first")
        except Exception as error:  # damage can show as nearly any error of zipfile, zlib, NumPy or json
            raise InputError(f"path '{source}' is truncated or damaged ({error!r}): copy or save it again") from error
    raise refusal


def _foreign(source: Path) -> InputError:
    return InputError(f"path '{source}' is not a gfemcore solution: name a file that solution.save wrote")


def _refusal(source: Path, archive: Archive) -> InputError | None:
    """The reason not to read the archive, if there is one. This unpacks next to nothing."""
    signed = "format" in archive.names() and archive.unpacked_bytes("format") < SIGNATURE_BYTES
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


def _solution(archive: Archive) -> Solution:
    """Each array is read only once its length is known to be fit. The samples have a row for each time."""
    header: Header = json.loads(str(archive.read("header", most=1)))
    times = archive.read("t", most=min(archive.peek("u")[0][0], MAX_STORED_VALUES)).tolist()
    if archive.read("version") < VERSION:
        header = migrated(header, min(times))
    fronts = archive.parts("fronts", header["front_lengths"], columns=3)
    header |= {"domain": tuple(header["domain"]), "times": times, "fronts": fronts}
    summary, (a, b) = Summary(*(header[name] for name in Summary._fields)), header["domain"]
    if not (a < b and summary.nu >= 0 and np.isfinite([summary.start, *times]).all() and len(set(times)) == len(times)):
        raise ValueError("its domain, nu or times are not those of a solution")
    return PARTS[summary.solver][1](summary, header, archive)
