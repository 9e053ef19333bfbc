"""Writing a file so that a failure never harms the one that was there."""

import errno
import os
import platform
import shutil
import stat
import uuid
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from gfemcore.errors import InputError

_MACHINE = f"{zlib.crc32(platform.node().encode()):08x}"  # a folder may be shared with other machines


def file_path(path: Any) -> Path:
    """`path`, checked to name a file and not a folder."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or os.path.basename(name) in ("", ".", "..") or "\0" in name:
        raise InputError(f'path must be the name of a file, such as "run.npz", not {path!r:.60}')
    return Path(name)


def owned(prefix: str) -> str:
    """An unused name for something temporary, which says what process on what machine it belongs to."""
    return f"{prefix}-{uuid.uuid4().hex[:8]}-of-{_MACHINE}-{os.getpid()}"


def hidden_beside(path: Path) -> Path:
    """An unused name in the same folder, from which renaming to `path` is one step."""
    return path.with_name(owned(f".{path.name[:40]}"))


def remove_abandoned(folder: Path) -> None:
    """Whatever has such a name, and was left by a process that was killed."""
    import psutil

    for path in folder.glob(f".*-of-{_MACHINE}-*[0-9]"):
        with suppress(psutil.AccessDenied, OSError, ValueError):
            with suppress(psutil.NoSuchProcess):
                if psutil.Process(int(path.name.rpartition("-")[2])).status() != psutil.STATUS_ZOMBIE:
                    continue
            shutil.rmtree(path) if path.is_dir() else remove(path)


def remove(path: Path) -> None:
    """Windows neither removes nor replaces a file while it is read-only."""
    with suppress(FileNotFoundError):
        path.chmod(stat.S_IWRITE)
        path.unlink()


def move_over(source: Path, target: Path) -> None:
    try:
        source.replace(target)
    except PermissionError:
        mode = target.stat().st_mode
        target.chmod(mode | stat.S_IWRITE)
        try:
            source.replace(target)
        except OSError:
            target.chmod(mode)
            raise


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is written in full.

    It gets the permissions of the file that it replaces, even of a read-only one: only the folder need be writable.
    If `path` is a symbolic link, its target is replaced.
    """
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not target.is_file():
        raise OSError(errno.EEXIST, "something other than a file has that name", str(path))
    draft = hidden_beside(target)
    try:
        with draft.open("x+b") as file:
            if target.exists():
                shutil.copymode(target, draft)  # before any of the content is there to be read
            yield file
            file.flush()
            os.fsync(file.fileno())
        move_over(draft, target)
    finally:
        remove(draft)


@contextmanager
def saving(path: Path) -> Iterator[IO[bytes]]:
    """`replacing`, with a failure put in words for the user."""
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise InputError(f"path '{path}' is write-protected: name another file, or make that one writable")
    try:
        with replacing(path) as file:
            yield file
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "make room, or save to another disk" if full else "name a file in an existing, writable folder"
        raise InputError(f"path '{path}' cannot be written ({error.strerror}): {remedy}") from error
