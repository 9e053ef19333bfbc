"""An open end that lets the flow in: a Neumann or Robin end, with u pointing into the domain.

Such an end sets u only through a layer of width nu / u, which the flow hardly reaches from inside. With the hat as its
test function, the end's node would be drawn by errors from all over the element, and hand them on to the whole domain.
So that node is tested with the solution of the adjoint equation instead, for the element's Peclet number P:

    psi(s) = (exp(-P s) - exp(-P)) / (1 - exp(-P)),    where s runs from 0 at the end to 1.

It is the hat for P = 0. For a large P it gives the right limit, u_t = -u u_x + source with the slope that the end sets.
"""

import math

import numpy as np
from numpy.polynomial import legendre

from ..frames import MAX_FUNCTIONS, PLAIN, Mesh
from ..numerics.arrays import Array, Indices
from ..numerics.quadrature import unit_gauss
from .elements import KINDS, LOAD_POINTS, LOAD_WEIGHTS, Forms, reference
from .setting import Setting, is_open

PSI_REACH = 40.0  # P s beyond which psi is below rounding error
LEAST_PECLET = 1e-3  # below this, the hat will do
_PSI_POINTS, _PSI_WEIGHTS = unit_gauss(4 * MAX_FUNCTIONS)
_TERMS = np.arange(len(LOAD_POINTS))
# From the integrals of a function times each Legendre polynomial, to weights at the load points that give the same.
_TO_WEIGHTS = legendre.legvander(2 * LOAD_POINTS - 1, _TERMS[-1]) * (2 * _TERMS + 1) * LOAD_WEIGHTS[:, None]


class Inlets:
    """Has `forms` with two more kinds after the usual ones, for the first and for the last element."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.forms = setting, reference().forms
        self._sides = [side for side in (0, 1) if is_open(setting, side)]
        if self._sides:
            self.forms = Forms(*(np.concatenate([table, table[[PLAIN, PLAIN]]]) for table in self.forms))
            series = reference().shapes.series[PLAIN, :, :MAX_FUNCTIONS].T
            self._values = legendre.legval(2 * LOAD_POINTS - 1, series)  # [function, point]
            self._slopes = legendre.legval(2 * LOAD_POINTS - 1, legendre.legder(series, scl=2))

    def fit(self, mesh: Mesh) -> Indices:
        """Set those two for a step from this mesh. Returns the first index of each element's forms."""
        form = mesh.kinds.copy() if self._sides else mesh.kinds
        for side in self._sides:
            e = side * (len(form) - 1)
            if mesh.kinds[e] == PLAIN:
                form[e] = KINDS + (e > 0)
                inflow = (1 - 2 * side) * mesh.coefficients[e, side]
                self._set_row(form[e], side, inflow * (mesh.nodes[e + 1] - mesh.nodes[e]) / self.setting.nu)
        if form[0] == KINDS and len(form) > 1:
            self._set_row(KINDS, 1, 0.0)  # it may have been the only element, and the last too
        return form

    def _set_row(self, form: int, side: int, peclet: float) -> None:
        if peclet < LEAST_PECLET:
            for table in self.forms:
                table[form, side] = table[PLAIN, side]
            return
        psi, psi_slope = _weights(peclet)
        if side:
            psi, psi_slope = psi[::-1], -psi_slope[::-1]
        half = (self._values * psi) @ self._slopes.T
        self.forms.mass[form, side] = self._values @ psi
        self.forms.stiffness[form, side] = self._slopes @ psi_slope
        self.forms.advection[form, side] = half + half.T
        self.forms.load[form, side] = psi


def _weights(peclet: float) -> Array:
    """Two rows of weights at the load points, which integrate a polynomial times psi, and times its slope."""
    reach = min(PSI_REACH / peclet, 1)
    s = reach * _PSI_POINTS
    falling = np.exp(-peclet * s) / -math.expm1(-peclet)
    psi = -falling * np.expm1(-peclet * (1 - s))
    moments = np.array([psi, -peclet * falling]) * (reach * _PSI_WEIGHTS) @ legendre.legvander(2 * s - 1, _TERMS[-1])
    return moments @ _TO_WEIGHTS.T
