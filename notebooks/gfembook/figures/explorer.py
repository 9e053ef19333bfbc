"""The sliders of notebook 07, and the picture that answers them."""

import html
import io
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

from gfembook import parameters
from gfembook.output import cells, pictures
from gfembook.output.layout import grid
from gfembook.output.run import SHOWN_WIDTH
from gfembook.output.stored import WIDGET
from gfembook.output.style import GREY, palette, styled
from gfembook.output.tables import rounded
from gfembook.paper.history import unknowns
from gfemcore.errors import ConvergenceError, InputError
from gfemcore.fields.field import Field
from gfemcore.fields.norms import relative_error
from gfemcore.solution import Solution

from .draw import points

ZOOM = 25  # half the width of the lower panels, in units of nu
LIVE_DPI = 150


class Comparison:
    """Example 2 by several methods, one of them "exact": whole, and close to the shock. The axes are reused."""

    @styled
    def __init__(self, methods: Sequence[str]) -> None:
        self.figure, axes = grid(2 * len(methods), len(methods), "x", "u", 1.5, share=(False, True))
        axes[0].locator_params(axis="y", integer=True)  # so that the labels keep their width
        self._columns = {}
        for method, colour, whole, close in zip(methods, palette(methods), axes, axes[len(methods) :]):
            whole.set(xlim=(-0.03, 1.03), xticks=[0, 0.5, 1])
            close.set(xlim=(-ZOOM, ZOOM), xticks=[-20, 0, 20], xlabel="(x − ½) / ν")
            for ax in (whole, close):
                ax.plot([], [], color=colour, lw=1.4)
                ax.plot([], [], color=GREY, ls="--", lw=0.8, zorder=1)
            self._columns[method] = whole, close

    @styled
    def show(self, fields: Mapping[str, Field], nu: float, t: float) -> Figure:
        """Draw these solutions at time t, each over the exact one."""
        exact, highest = fields["exact"], 1.0
        near = np.clip(0.5 + nu * np.linspace(-ZOOM, ZOOM, 201), 0, 1)
        curves = {}
        for method, field in fields.items():
            x = np.union1d(points(field, t), near)
            curves[method] = x, field.integrand()(x, t)
            highest = max(highest, np.abs(curves[method][1]).max())
        for method, (whole, close) in self._columns.items():
            for i, (x, u) in enumerate([curves[method], curves["exact"]]):
                whole.lines[i].set_data(x, u)
                close.lines[i].set_data((x - 0.5) / nu, u)
            whole.set_ylim(-1.15 * highest, 1.15 * highest)
            field, title = fields[method], method
            if isinstance(field, Solution):
                error = rounded(100 * relative_error(field, exact, t), 2)
                title = f"{method}\n{unknowns(field, t)} unknowns\nL² error {error} %"
            whole.set_title(title)
        return self.figure


Compare = Callable[..., Mapping[str, Field]]


def still(compare: Compare, nu: float, elements: int, width: float, time: float, **more: float) -> Figure:
    fields = compare(nu, elements, width, time, **more)
    return Comparison(list(fields)).show(fields, nu, time)


class Sliders:
    """Calls compare(nu, elements, width, time, center) whenever a slider is let go, and draws the result.

    Each slider has a box for typing, as its own readout would take 1/500 for 1, and move that into range in silence.
    Without a `center` there is no such slider or argument, as in readers' copies of an earlier notebook 07.
    """

    def __init__(
        self, compare: Compare, nu: float, elements: int, width: float, time: float, center: float | None = None
    ) -> None:
        cells.watched().refuse_stale()
        self.sliders = {
            "nu": _logarithmic_slider(nu),
            "elements": ipywidgets.IntSlider(elements, min=min(elements, 3), max=max(elements, 101)),
            "width": _logarithmic_slider(width),
            "time": ipywidgets.FloatSlider(time, min=0, max=max(time, 0.75), step=0.01),
        }
        if center is not None:
            limits = {"min": min(center, 0.48), "max": max(center, 0.52)}
            self.sliders["center"] = ipywidgets.FloatSlider(center, **limits, step=0.0002)
        self.boxes = {name: ipywidgets.Text(continuous_update=False, layout={"width": "8em"}) for name in self.sliders}
        self._compare, self._comparison = compare, Comparison(list(compare(**self._values())))
        self.picture = ipywidgets.Image(format="png", width=SHOWN_WIDTH, layout={"max_width": "100%"})
        self.message = ipywidgets.HTML()
        for name, slider in self.sliders.items():
            slider.description, slider.continuous_update, slider.readout = name, False, False
            slider.observe(self._answer, "value")
            self.boxes[name].observe(partial(self._take_typed, name), "value")
        self._answer()

    def _values(self) -> dict[str, Any]:
        return {name: slider.value for name, slider in self.sliders.items()}

    def _take_typed(self, name: str, change: Any) -> None:
        """Move the slider to the typed value, or say why it stays. Either way, the box then shows where it is."""
        slider, present = self.sliders[name], f"{self.sliders[name].value:g}"
        if change.new == present:
            return
        low, high = (10**end if name in ("nu", "width") else end for end in (slider.min, slider.max))
        try:
            value = parameters.read("07_explore", {name: change.new})[name]
            if not low <= value <= high:
                raise InputError(f"{name} = {value:g} is out of range")
        except InputError as error:
            self._say(f"The slider for {name} goes from {low:g} to {high:g}, and stays at {present}.", error)
        else:
            self.message.value = "" if self.picture.layout.visibility == "visible" else self.message.value
            slider.value = value
        self.boxes[name].value = f"{slider.value:g}"

    def _say(self, outcome: str, reason: Exception) -> None:
        self.message.value = f"<b>{outcome}</b> {html.escape(str(reason))}"

    def _answer(self, _change: Any = None) -> None:
        values = self._values()
        for name, value in values.items():
            self.boxes[name].value = f"{value:g}"
        try:
            figure = self._comparison.show(self._compare(**values), values["nu"], values["time"])
        except (ConvergenceError, InputError) as error:
            self.picture.layout.visibility = "hidden"
            self._say("No picture for these values.", error)
            return
        file = io.BytesIO()
        pictures.rendered(figure, LIVE_DPI).save(file, "png", compress_level=1)
        self.picture.value, self.picture.layout.visibility, self.message.value = file.getvalue(), "visible", ""

    def _ipython_display_(self) -> None:
        """Show the sliders as a widget where there is a kernel, and as one fixed line of text where there is none."""
        pairs = [ipywidgets.HBox([slider, self.boxes[name]]) for name, slider in self.sliders.items()]
        controls = ipywidgets.Box(pairs, layout={"flex_flow": "row wrap"})
        view = ipywidgets.VBox([controls, self.message, self.picture])._repr_mimebundle_()[WIDGET]
        display({WIDGET: view, "text/plain": "The sliders appear here when the notebook runs in JupyterLab."}, raw=True)


def _logarithmic_slider(value: float) -> ipywidgets.FloatLogSlider:
    """A slider from 1e-4 to 0.1, or further if `value` lies outside. Two such sliders can be set to the same values."""
    exponent = math.log10(value)
    low, high = min(math.floor(exponent), -4), max(math.ceil(exponent), -1)
    return ipywidgets.FloatLogSlider(value=value, min=low, max=high, step=0.1)
