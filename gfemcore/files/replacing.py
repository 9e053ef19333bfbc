"""Writing a file so that a failure never harms the one that was there."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from gfemcore.errors import InputError


def file_path(path: Any) -> Path:
    """`path`, checked to name a file and not a folder."""
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or os.path.basename(name) in ("", ".", "..") or "\0" in name:
        raise InputError(f'path must be the name of a file, such as "run.npz", not {path!r:.60}')
    return Path(name)


@contextmanager
def saving(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place and the permissions of `path`, or of a link's target, once it is written in full."""
    target = Path(os.path.realpath(path))
    if os.path.lexists(target) and not (target.is_file() and os.access(target, os.W_OK)):
        raise InputError(f"path '{path}' is write-protected, or is no file: name another, or make it writable")
    draft = target.with_name(f".{target.name[:40]}-{uuid.uuid4().hex[:8]}")  # from here, renaming is one step
    try:
        with draft.open("x+b") as file:
            if target.exists():
                shutil.copymode(target, draft)  # before any of the content is there to be read
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    except OSError as error:
        full = error.errno in (errno.ENOSPC, errno.EDQUOT)
        remedy = "make room, or save to another disk" if full else "name a file in an existing, writable folder"
        raise InputError(f"path '{path}' cannot be written ({error.strerror}): {remedy}") from error
    finally:
        with suppress(OSError):
            draft.unlink()
