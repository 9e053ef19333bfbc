"""Figures as bytes: files fit to print, small copies for the notebooks, and films."""

import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image, ImageChops, ImageFilter, ImageSequence, PngImagePlugin

from .fitting import fit
from .style import styled

SCREEN_DPI = 200
FRAME_MILLISECONDS = 110
# Two pictures look the same if no 3 x 3 patch differs by more than VISIBLE levels of 255, and hardly any pixel
# differs at all. Rounding shifts the shades along a line by a few levels; a changed digit is black against white.
VISIBLE, FEW_PIXELS = 32, 0.005


def pixels(canvas: FigureCanvasAgg) -> Image.Image:
    """What is drawn on the canvas now."""
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


@styled
def print_dpi() -> float:
    dpi = matplotlib.rcParams["savefig.dpi"]
    return matplotlib.rcParams["figure.dpi"] if dpi == "figure" else dpi


@styled
def rendered(figure: Figure, dpi: float | None = None) -> Image.Image:
    figure.set_dpi(dpi or print_dpi())
    canvas = FigureCanvasAgg(figure)
    fit(figure)
    canvas.draw()
    return pixels(canvas)


def png(image: Image.Image, caption: str) -> bytes:
    """A PNG file in full colour, with the caption as its title."""
    notes, file = PngImagePlugin.PngInfo(), io.BytesIO()
    notes.add_text("Title", caption)
    image.save(file, "png", pnginfo=notes, dpi=(print_dpi(),) * 2)
    return file.getvalue()


@styled
def vector(figure: Figure, caption: str, suffix: str) -> bytes:
    """The figure as "pdf" or "svg". The file carries no date, so that the same figure gives the same bytes."""
    file, date = io.BytesIO(), {"pdf": "CreationDate", "svg": "Date"}[suffix]
    fit(figure)
    figure.savefig(file, format=suffix, dpi=print_dpi(), metadata={"Title": caption, date: None})
    return file.getvalue()


def for_screen(image: Image.Image, shaded: bool) -> bytes:
    """The copy in a notebook, which must stay under 2 MB for GitHub to show it.

    Lines and letters need few colours, and keep their edges as PNG. A `shaded` picture needs many, and becomes JPEG.
    """
    dpi = print_dpi()
    size = int(image.width * SCREEN_DPI // dpi), int(image.height * SCREEN_DPI // dpi)
    small, file = image.resize(size, Image.Resampling.HAMMING), io.BytesIO()
    if shaded:
        small.save(file, "jpeg", quality=85, subsampling="4:4:4", optimize=True)
    else:
        _with_palette(small).save(file, "png")
    return file.getvalue()


def _with_palette(image: Image.Image) -> Image.Image:
    """The image in 256 colours, with the paper kept pure white."""
    reduced = image.quantize(256, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))
    palette[palette.sum(axis=1).argmax()] = 255
    reduced.putpalette(palette.ravel().tolist())
    return reduced


@styled
def frames(
    figure: Figure, curves: Mapping[Line2D, Sequence[tuple[Any, Any]]], times: Sequence[float]
) -> list[Image.Image]:
    """A picture of the figure for each time, in which each of its lines shows its own (x, y) for that time."""
    rendered(figure, SCREEN_DPI)
    canvas: Any = figure.canvas
    last = [ax for ax in figure.axes if ax.lines][-1]  # which a colour bar is not
    clock = last.text(0.98, 0.92, "", transform=last.transAxes, ha="right")
    background = canvas.copy_from_bbox(figure.bbox)  # the axes are drawn once, and only the curves anew
    result = []
    for i, t in enumerate(times):
        canvas.restore_region(background)
        for line, data in curves.items():
            line.set_data(*data[i])
            figure.draw_artist(line)
        clock.set_text(f"t = {t:.2f}")
        figure.draw_artist(clock)
        result.append(pixels(canvas))
    return result


def film(frames: Sequence[Image.Image], suffix: str) -> bytes:
    """An endless animation, as "gif" or as "png"."""
    palette = _with_palette(frames[len(frames) // 2])
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    file = io.BytesIO()
    first.save(file, suffix, save_all=True, append_images=rest, duration=FRAME_MILLISECONDS, loop=0)
    return file.getvalue()


def looks_same(path: Path, content: bytes) -> bool:
    """Whether the file at `path` is `content` already, or a picture that nobody could tell from it."""
    try:
        if path.read_bytes() == content:
            return True
        if path.suffix not in (".png", ".gif"):
            return False
        with Image.open(path) as old, Image.open(io.BytesIO(content)) as new:
            outlines = {(each.size, getattr(each, "n_frames", 1), each.info.get("Title")) for each in (old, new)}
            return len(outlines) == 1 and all(map(_alike, ImageSequence.Iterator(old), ImageSequence.Iterator(new)))
    except (OSError, Image.DecompressionBombError):  # no file, or no picture of ours
        return False


def _alike(old: Image.Image, new: Image.Image) -> bool:
    difference = ImageChops.difference(old.convert("RGB"), new.convert("RGB"))
    if difference.getbbox() is None:
        return True
    changed = np.asarray(difference).max(axis=2) > 2
    return changed.mean() < FEW_PIXELS and np.asarray(difference.filter(ImageFilter.BoxBlur(1))).max() <= VISIBLE
