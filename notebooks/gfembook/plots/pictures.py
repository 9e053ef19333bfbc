"""Figures as bytes: files fit to print, small copies for the notebooks, and films."""

import io
from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from PIL import Image, PngImagePlugin

from .style import styled

SCREEN_DPI = 200
SHOWN_WIDTH = 800  # of a figure in the browser, in points of the screen
FRAME_MILLISECONDS = 110


def pixels(canvas: FigureCanvasAgg) -> Image.Image:
    """What is drawn on the canvas now."""
    return Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


@styled
def rendered(figure: Figure, dpi: float | None = None) -> Image.Image:
    if (dpi := dpi or matplotlib.rcParams["savefig.dpi"]) != "figure":
        figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    figure.set_layout_engine("none")  # so the panels stay in place in a film, and later pictures are quick
    return pixels(canvas)


def png(image: Image.Image, dpi: float, caption: str) -> bytes:
    """A PNG file in full colour, with the caption as its title."""
    notes, file = PngImagePlugin.PngInfo(), io.BytesIO()
    notes.add_text("Title", caption)
    image.save(file, "png", pnginfo=notes, dpi=(dpi, dpi))
    return file.getvalue()


@styled
def vector(figure: Figure, caption: str, suffix: str) -> bytes:
    """The figure as "pdf" or "svg". The file carries no date, so that the same figure gives the same bytes."""
    file, date = io.BytesIO(), {"pdf": "CreationDate", "svg": "Date"}[suffix]
    figure.savefig(file, format=suffix, metadata={"Title": caption, date: None})
    return file.getvalue()


def for_screen(image: Image.Image, dpi: float, shaded: bool) -> bytes:
    """The copy in a notebook, which must stay under 2 MB for GitHub to show it.

    Lines and letters need few colours, and keep their edges as PNG. A `shaded` picture needs many, and becomes JPEG.
    """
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
