"""Putting the files of a run into their folder: all of them, or none.

Which files a custom run has depends on its parameters. So it lists them in a record, by which the next run can remove
those that would otherwise pass for its own.
"""

import contextlib
import hashlib
import json
import os
import re
import shutil
import tempfile
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from gfemcore.errors import InputError
from gfemcore.files.replacing import hidden_beside, move_over, remove, replacing

from .pictures import looks_same

CUSTOM, RECORD = "custom_", "files.json"  # how the names of such files begin, and how that of their record ends
_REMOVABLE = re.compile(rf"(curves/|tables/)?{CUSTOM}[\w.+-]+(?<!\.npz)")  # a saved solution never is


def publish(files: Mapping[str, bytes], folder: Path) -> int:
    """Write the files, and return how many that took. A standard picture that looks like the old one is left alone.

    A name may begin with a subfolder, as in tables/03_orders.csv.

    If one cannot be written, the folder is put back as it was, the new files are kept elsewhere, and an InputError
    says where.
    """
    new = {name: data for name, data in files.items() if name.startswith(CUSTOM) or not looks_same(folder / name, data)}
    stale = [path for name in files if name.endswith(RECORD) for path in _stale(folder / name, json.loads(files[name]))]
    copies = {name: hidden_beside(Path(os.path.realpath(folder / name))) for name in new}  # of the old files
    undo: list[Callable[[], None]] = []
    try:
        for name, content in new.items():
            if not (path := Path(os.path.realpath(folder / name))).parent.is_dir():
                path.parent.mkdir(parents=True, exist_ok=True)  # another notebook may be making it just now
                undo.append(path.parent.rmdir)
            if existed := path.is_file():
                shutil.copy2(path, copies[name])
            undo.append(partial(remove, copies[name]))
            with replacing(path) as file:
                file.write(content)
            undo[-1] = partial(move_over, copies[name], path) if existed else partial(remove, path)
    except BaseException as error:
        for step in reversed(undo):
            with contextlib.suppress(OSError):
                step()
        if not isinstance(error, OSError):
            raise
        raise InputError(
            f"'{path}' cannot be replaced ({error.strerror}): close, move or unprotect it. "
            f"The earlier results are as they were. {_rescued(files, folder)}"
        ) from None
    for path in [*copies.values(), *stale]:
        with contextlib.suppress(OSError):
            remove(path)
    return len(new)


def record(files: Mapping[str, bytes], settings: str, part: str, path: Path) -> bytes:
    """The digest and the settings of each custom file, as the successor of the record at `path`.

    Earlier files stay on it if they have the same settings, in another format, or if this is a later `part` of theirs.
    """
    earlier = _entries(path).items()
    entries = {name: entry for name, entry in earlier if entry[1] == settings or (part and part not in name)}
    entries |= {name: (_digest(content), settings) for name, content in files.items() if _REMOVABLE.fullmatch(name)}
    return json.dumps(entries, indent=1).encode()


def _stale(path: Path, wanted: Mapping[str, object]) -> list[Path]:
    """The files on the record at `path` that are no longer wanted, unless someone has changed them since."""
    folder, stale = path.parent, []
    for name, (digest, _) in _entries(path).items():
        with contextlib.suppress(OSError):
            if name not in wanted and _REMOVABLE.fullmatch(name) and _digest((folder / name).read_bytes()) == digest:
                stale.append(folder / name)
    return stale


def _entries(path: Path) -> dict[str, tuple[str, str]]:
    try:
        return {name: (digest, settings) for name, (digest, settings) in json.loads(path.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):  # there is none, or it is not ours
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _rescued(files: Mapping[str, bytes], folder: Path) -> str:
    """Save the files in a new folder, and say which."""
    for parent in (folder, None):  # None stands for the system's temporary folder
        with contextlib.suppress(OSError):
            rescue = Path(tempfile.mkdtemp(prefix="new-results-", dir=parent))
            for name, content in files.items():
                (rescue / name).parent.mkdir(exist_ok=True)
                (rescue / name).write_bytes(content)
            return f"The new ones are in '{rescue}'."
    return "The new ones could not be saved anywhere."
