"""The sliders of notebook 07, and the picture that answers them."""

import html
import io
import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import ipywidgets
import numpy as np
from IPython.display import display
from matplotlib.figure import Figure

import gfemcore as gf
from gfembook.history import unknowns
from gfembook.parameters import Parameters
from gfembook.plots import pictures
from gfembook.plots.draw import points
from gfembook.plots.layout import grid
from gfembook.plots.style import COLOURS, GREY, styled
from gfembook.tables import rounded
from gfemcore.fields.field import Field

ZOOM = 25  # half the width of the lower panels, in units of nu
LIVE_DPI = 150
_UNDERNEATH: dict[str, Any] = {"color": GREY, "ls": "--", "lw": 0.8}
WIDGET = "application/vnd.jupyter.widget-view+json"


Compare = Callable[..., Mapping[str, Field]]


@styled
def picture(fields: Mapping[str, Field], nu: float, t: float, figure: Figure | None = None) -> Figure:
    """Example 2 by several methods, each over the "exact" one: whole, and close to the shock.

    To draw on the `figure` of an earlier call is much quicker than to lay out a new one.
    """
    figure = figure or grid(2 * len(fields), len(fields), "x", "u", 1.5, share=(False, True))[0]
    near = np.clip(0.5 + nu * np.linspace(-ZOOM, ZOOM, 201), 0, 1)
    curves = {name: (x := np.union1d(points(u, t), near), u.integrand()(x, t)) for name, u in fields.items()}
    for line in [line for ax in figure.axes for line in ax.lines]:
        line.remove()
    for (method, field), whole, close in zip(fields.items(), figure.axes, figure.axes[len(fields) :]):
        for (x, u), look in (curves["exact"], _UNDERNEATH), (curves[method], {"color": COLOURS.get(method, "k")}):
            whole.plot(x, u, **look)
            close.plot((x - 0.5) / nu, u, **look)
        whole.set(xlim=(-0.03, 1.03), xticks=[0, 0.5, 1], title=method)
        close.set(xlim=(-ZOOM, ZOOM), xticks=[-20, 0, 20], xlabel="(x − ½) / ν")
        if isinstance(field, gf.Solution):
            error = rounded(100 * gf.relative_error(field, fields["exact"], t), 2)
            whole.set_title(f"{method}\n{unknowns(field, t)} unknowns\nL² error {error} %")
    highest = 1.15 * max(1, *(np.abs(u).max() for _, u in curves.values()))
    figure.axes[0].set_ylim(-highest, highest)
    figure.axes[0].locator_params(axis="y", integer=True)  # so that the labels keep their width
    return figure


class Sliders:
    """Calls compare(nu, elements, width, time, center) whenever a slider is let go, and draws the result.

    Each slider has a box for typing, as its own readout would take 1/500 for 1, and move that into range in silence.
    """

    def __init__(self, compare: Compare, parameters: Parameters, **start: Any) -> None:
        self._compare, self._parameters = compare, parameters
        self._figure: Figure | None = None
        self.sliders = {name: _slider(name, value) for name, value in start.items()}
        self.boxes = {name: ipywidgets.Text(continuous_update=False, layout={"width": "8em"}) for name in self.sliders}
        self.picture = ipywidgets.Image(format="png", width=pictures.SHOWN_WIDTH, layout={"max_width": "100%"})
        self.message = ipywidgets.HTML()
        for name, slider in self.sliders.items():
            slider.description, slider.continuous_update, slider.readout = name, False, False
            slider.observe(self._answer, "value")
            self.boxes[name].observe(partial(self._take_typed, name), "value")
        self._answer()

    def _take_typed(self, name: str, change: Any) -> None:
        """Move the slider to the typed value, or say why it stays. Either way, the box then shows where it is."""
        slider, present = self.sliders[name], f"{self.sliders[name].value:g}"
        if change.new == present:
            return
        low, high = (10**end if name in ("nu", "width") else end for end in (slider.min, slider.max))
        try:
            value = self._parameters.read({name: change.new})[name]
            if not low <= value <= high:
                raise gf.InputError(f"{name} = {value:g} is out of range")
        except gf.InputError as error:
            outcome = f"The slider for {name} goes from {low:g} to {high:g}, and stays at {present}."
            self.message.value = f"<b>{outcome}</b> {html.escape(str(error))}"
        else:
            self.message.value = "" if self.picture.layout.visibility == "visible" else self.message.value
            slider.value = value
        self.boxes[name].value = f"{slider.value:g}"

    def _answer(self, _change: Any = None) -> None:
        values = {name: slider.value for name, slider in self.sliders.items()}
        for name, value in values.items():
            self.boxes[name].value = f"{value:g}"
        try:
            self._figure = picture(self._compare(**values), values["nu"], values["time"], self._figure)
        except (gf.ConvergenceError, gf.InputError) as error:
            self.picture.layout.visibility = "hidden"
            self.message.value = f"<b>No picture for these values.</b> {html.escape(str(error))}"
            return
        pictures.rendered(self._figure, LIVE_DPI).save(file := io.BytesIO(), "png", compress_level=1)
        self.picture.value, self.picture.layout.visibility, self.message.value = file.getvalue(), "visible", ""

    def _ipython_display_(self) -> None:
        """Show the sliders as a widget where there is a kernel, and as one fixed line of text where there is none."""
        pairs = [ipywidgets.HBox([slider, self.boxes[name]]) for name, slider in self.sliders.items()]
        controls = ipywidgets.Box(pairs, layout={"flex_flow": "row wrap"})
        view = ipywidgets.VBox([controls, self.message, self.picture])._repr_mimebundle_()[WIDGET]
        display({WIDGET: view, "text/plain": "The sliders appear here when the notebook runs in JupyterLab."}, raw=True)


def _slider(name: str, value: float) -> Any:
    """Its range grows to take in the value."""
    if name in ("nu", "width"):  # these two can be set to the same values
        low, high = min(math.floor(math.log10(value)), -4), max(math.ceil(math.log10(value)), -1)
        return ipywidgets.FloatLogSlider(value=value, min=low, max=high, step=0.1)
    first, last, step = {"elements": (3, 101, 1), "time": (0, 0.75, 0.01), "center": (0.48, 0.52, 0.0002)}[name]
    kind = ipywidgets.IntSlider if name == "elements" else ipywidgets.FloatSlider
    return kind(value, min=min(value, first), max=max(value, last), step=step)
