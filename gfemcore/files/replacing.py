"""Writing a file so that a failure never harms the one that was there."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ..errors import InputError


def file_path(path: Any) -> Path:
    """`path`, checked to name a file and not a folder."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or os.path.basename(name) in ("", ".", "..") or "\0" in name:
        raise InputError(f'path must be the name of a file, such as "run.npz", not {path!r:.60}')
    return Path(name)


def hidden_beside(path: Path) -> Path:
    """An unused name in the same folder, from which renaming to `path` is one step."""
    return path.with_name(f".{path.name[:40]}.{uuid.uuid4().hex[:8]}")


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
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def saving(path: Path) -> Iterator[IO[bytes]]:
    """`replacing`, with a failure put in words for the user."""
    try:
        with replacing(path) as file:
            yield file
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "make room, or save to another disk" if full else "name a file in an existing, writable folder"
        raise InputError(f"path '{path}' cannot be written ({error.strerror}): {remedy}") from error
