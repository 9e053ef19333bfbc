"""Writing the files of a run."""

import io
from collections.abc import Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops, ImageFilter, ImageSequence

from gfemcore.files.replacing import saving

# Two pictures look the same if no 3 x 3 patch differs by more than VISIBLE levels of 255, and hardly any pixel
# differs at all. Rounding shifts the shades along a line by a few levels; a changed digit is black against white.
VISIBLE, FEW_PIXELS = 32, 0.005


def write(files: Mapping[Path, bytes]) -> None:
    """Older files are replaced only once all the new ones are written."""
    with ExitStack() as drafts:
        for path, content in files.items():
            with suppress(OSError):  # which `saving` meets too, and explains
                path.parent.mkdir(parents=True, exist_ok=True)
            drafts.enter_context(saving(path)).write(content)


def looks_same(path: Path, content: bytes) -> bool:
    """Whether `content` is a picture that nobody could tell from the one at `path`."""
    try:
        with Image.open(path) as old, Image.open(io.BytesIO(content)) as new:
            outlines = {(each.size, getattr(each, "n_frames", 1), each.info.get("Title")) for each in (old, new)}
            return len(outlines) == 1 and all(map(_alike, ImageSequence.Iterator(old), ImageSequence.Iterator(new)))
    except OSError:  # there is no such file, or it is no picture
        return False


def _alike(old: Image.Image, new: Image.Image) -> bool:
    difference = ImageChops.difference(old.convert("RGB"), new.convert("RGB"))
    changed = np.asarray(difference).max(axis=2) > 2
    return changed.mean() < FEW_PIXELS and np.asarray(difference.filter(ImageFilter.BoxBlur(1))).max() <= VISIBLE
