# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 11. Conditioning and stability
#
# Enrichment brings two dangers that the hats alone do not have. The new functions may be nearly dependent, so that the
# matrices are **ill-conditioned** and rounding errors spoil a solve. And the equations may be **unstable**, so that a
# small error grows in time, however exactly each step is solved. The paper names the first danger, and meets it with
# its Algorithm 1. It does not discuss the second. This chapter is **our own**, and has three parts.
#
# 1. How ill-conditioned are the usual ways to enrich, and what does that cost?
# 2. Is the paper's method stable for a thin shock? It is not.
# 3. What cures that, and how far does the cure reach?
#
# The two dangers turn out to have little to do with each other. The last section sums up what to do about them.

# %% tags=["parameters"]
nu = 1 / 500  # viscosity of example 2
thin_nu = 1e-4  # viscosity of the steady shock in parts 2 and 3
output_dir = "figures"  # where the figures go
figure_format = "png"  # or "pdf" or "svg"
figure_style = None  # or a Matplotlib style file, laid over ours

# %% tags=["readers"]
from gfembook.parameters import Parameters, read

# How each parameter is read, if it comes as text.
parameters = Parameters(nu=read.positive, thin_nu=read.positive)

# %%
import warnings
from functools import cache, partial
from itertools import product

import numpy as np
from scipy import linalg

import gfemcore as gf
from gfembook.chapters import stability
from gfembook.paper import problems
from gfembook.plots import lines
from gfembook.plots.lines import Panel
from gfembook.plots.style import fraction, nu_label
from gfembook.run import Run
from gfembook.tables import above, below
from gfemcore.galerkin.algorithm_1 import algorithm_1
from gfemcore.galerkin.basis import Basis
from gfemcore.numerics.band import Band, width_of
from gfemcore.numerics.quadrature import gauss

run = Run("11_conditioning_and_stability", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## 1. Conditioning
#
# ### Four spaces and a change of basis
#
# There are several ways to add an enrichment $E$ to the hats $\varphi_\alpha$. We compare five.
#
# * **Shifted.** A node gets $\varphi_\alpha\,(E - E(x_\alpha))$, as in the paper and in (0.4). It acts in the
#   [blending elements](00_method.ipynb#Blending-elements) too, where only one of the two nodes is enriched.
# * **No blending.** The same functions are set to zero in those elements. This is what the paper seems to have run.
# * **Stable.** The *stable GFEM* of [Babuška and Banerjee](../docs/references.md#babuska-2012) takes
#   $\varphi_\alpha\,(E - IE)$, where $IE$ is the linear interpolant of $E$. It removes from $E$ what the hats hold
#   already. "Stable" refers here to the condition number, and not to growth in time.
# * **Ramp.** The *corrected XFEM* of [Fries](../docs/references.md#fries-2008) multiplies $E$ by a ramp $R$, which is 1
#   on the enriched nodes and falls to 0 across the blending elements. The outer nodes of those elements are then
#   enriched too, so that the space holds $E\,R$ exactly.
# * **Orthonormalised.** This is the shifted space in another basis: each node's enriched functions are made
#   orthonormal, by Gram-Schmidt. `gf.solve` does that to any space before it starts.
#
# The package has all but the ramp, which takes a short class.


# %%
class Ramped(gf.Profile):
    def __init__(self, tanh, nodes):
        low, high = tanh.span(nodes)
        self.tanh, self.nodes = tanh, nodes
        self.ramp = 1.0 * ((low <= nodes) & (nodes <= high))  # R on the nodes

    def span(self, nodes):  # one node more on each side
        return tuple(nodes[np.convolve(self.ramp, [1, 1, 1], "same") > 0][[0, -1]])

    def evaluate(self, x, patch):
        E, E_x = self.tanh.evaluate(x, patch)
        R = np.interp(x, self.nodes, self.ramp)
        R_x = (np.diff(self.ramp) / np.diff(self.nodes))[np.searchsorted(self.nodes[1:-1], x, "right")]
        return E * R, E_x * R + E * R_x

    def breaks(self, nodes):
        return self.tanh.breaks(nodes)


def spaces(nodes, widths, region=None):
    tanhs = [gf.Tanh(0.5, width, region) for width in widths]
    return {
        "shifted": gf.Space(nodes, tanhs),
        "no blending": gf.Space(nodes, tanhs, blend=False),
        "stable": gf.Space(nodes, tanhs, stable=True),
        "ramp": gf.Space(nodes, [Ramped(tanh, nodes) for tanh in tanhs]),
    }


# %% [markdown]
# Figure 11.1 shows the four spaces. Its tanh is wide, and only two nodes are chosen for it, so that the blending
# elements can be seen at work.

# %%
figure = stability.shape_functions(spaces(np.linspace(0, 1, 8), [1 / 30], region=(0.4, 0.6)), view=(0.1, 0.9))
run.figure(figure, "four_spaces", "The enriched functions of four spaces, for one tanh on 7 elements.", "11.1")

# %% [markdown]
# The shifted functions have tails in the blending elements, which the second panel lacks. The stable ones are smaller,
# and vanish wherever $E$ is a straight line. The ramp adds two more functions, which are nearly parabolas.
#
# For each space we measure the condition numbers of the mass matrix $M$ and of the stiffness matrix $K$. They are taken
# without the two hats on the boundary, and with the diagonal scaled to 1, since a function that is merely small does no
# harm. We also solve example 2 of [chapter 3](03_shock_formation.ipynb) up to $t = 0.75$, and measure the largest
# relative $L^2$ error at 16 times, and the final one. Orthonormalising does not change the space, so it has no errors
# of its own. Condition numbers above $10^{12}$ are mostly rounding, and are not drawn.

# %%
times = np.linspace(0, 0.75, 16)
exact = cache(lambda viscosity: gf.exact(problems.shock_formation(viscosity)))


def solve_quietly(problem, times, space, dt):
    """Many runs here are meant to go wrong, and we measure by how much. So they need no warning."""
    with problems.ringing_expected():
        try:
            return gf.solve(problem, times, space=space, dt=dt)
        except gf.ConvergenceError:
            return None


def example_2_errors(space, viscosity):
    u = solve_quietly(problems.shock_formation(viscosity), times, space, dt=1 / 2000)
    errors = gf.relative_error(u, exact(viscosity), times) if u else np.array([np.inf])
    return {"peak L² error": errors.max(), "final L² error": errors[-1]}


def condition_number(matrix):
    used = np.flatnonzero(matrix.diagonal())  # a function that is zero has no part in it
    scale = 1 / np.sqrt(matrix.diagonal()[used])
    eigenvalues = linalg.eigvalsh(scale[:, None] * matrix[np.ix_(used, used)] * scale)
    return eigenvalues[-1] / max(eigenvalues[0], 1e-16)


def condition_numbers(space, mass, stiffness):
    inner = np.delete(np.arange(space.dofs), space.first[[0, -1]])  # all but the two hats on the boundary
    matrices = {"condition of M": mass, "condition of K": stiffness}
    return {name: condition_number(matrix.toarray()[np.ix_(inner, inner)]) for name, matrix in matrices.items()}


def compare(nodes, widths, viscosity):
    """For each of the five, and for the hats alone: two condition numbers and two errors."""
    found = {}
    for name, space in ({"linear elements": gf.Space(nodes)} | spaces(nodes, widths)).items():
        found[name] = condition_numbers(space, space.mass(), space.stiffness()) | example_2_errors(space, viscosity)
    basis = Basis(spaces(nodes, widths)["shifted"], periodic=False)  # what gf.solve computes with
    products = (phi.T * basis.weights @ phi for phi in basis.at(basis.x))
    return found | {"orthonormalised": condition_numbers(basis.space, *products)}


def curves(study):
    """From `compare` at several values of something: for each quantity, a curve for each space."""
    panels = {}
    for value, found in study.items():
        for name, quantities in found.items():
            for quantity, y in quantities.items():
                panels.setdefault(quantity, {}).setdefault(name, []).append((value, y if y < 1e12 else np.nan))
    return {quantity: {name: np.transpose(xy) for name, xy in lines.items()} for quantity, lines in panels.items()}


# %% [markdown]
# ### Against the mesh
#
# Figure 11.2 refines the mesh, with one tanh on the paper's region. In its upper row the shock is ten times as wide, so
# that the finer meshes resolve it.

# %%
meshes = [11, 23, 47, 95, 191, 383]
by_mesh = {v: {n: compare(np.linspace(0, 1, n + 1), [v], v) for n in meshes} for v in (10 * nu, nu)}

figure = stability.studies({nu_label(v): curves(study) for v, study in by_mesh.items()}, "elements", [11, 47, 383])
run.figure(
    figure, "conditioning_mesh", "Example 2 with one tanh: condition numbers and errors against the mesh.", "11.2"
)

rows = []
for name, finest in by_mesh[10 * nu][383].items():
    before = by_mesh[10 * nu][191][name]
    row = [name]
    for matrix in ("condition of M", "condition of K"):
        row += [above(finest[matrix], 1e12), f"{np.log2(finest[matrix] / before[matrix]):z.1f}"]
    rows.append(row)
header = ["space", "mass matrix", "its power of 1/h", "stiffness matrix", "and its power"]
caption = f"Condition numbers at {nu_label(10 * nu)} on 383 elements, and how they have grown since 191."
run.table("orders", header, rows, caption=caption)

# %% [markdown]
# Once the mesh resolves the tanh, $E$ is almost a straight line on each element. The shifted functions of an element's
# two nodes are then almost the same parabola, with opposite signs, and so their sum almost vanishes. The table shows
# what follows.
#
# * **Only the stable GFEM keeps the orders of linear elements**: the condition number of $M$ is bounded, and that of
#   $K$ is theirs.
# * The shifted space has the same one for $K$, but that of its $M$ grows like $h^{-2}$. The tails in the blending
#   elements keep it from doing worse: without them, both grow like $h^{-4}$.
# * The ramp is the worst conditioned, by a factor of over 100 on the finest mesh.
# * Orthonormalising changes nothing, as each node has only one enriched function.
#
# None of this shows in the errors. On the finest mesh of the upper row, the condition numbers of $M$ span over eight
# powers of ten, and the errors agree within 20 %. And on the coarse meshes for which the method is meant, these runs
# have no ill-conditioning to cure: at $\nu = 1/500$ and up to 47 elements, no condition number of $M$ exceeds 40. The
# errors do differ there, but no space is best throughout. The stable GFEM halves the peak error of the shifted space on
# 95 elements, while its final error on 47 is 11 times as large.
#
# ### Against the number of widths
#
# Figure 11.3 adds the widths $2\nu$, $4\nu$ and so on to $\nu$, each on its own region.

# %%
by_count = {count: compare(np.linspace(0, 1, 48), nu * 2.0 ** np.arange(count), nu) for count in range(1, 7)}

figure = stability.studies({"47 elements": curves(by_count)}, "number of widths")
run.figure(
    figure, "conditioning_widths", f"Example 2 at {nu_label(nu)}: the same against the number of widths.", "11.3"
)

# %% [markdown]
# This is the steeper road to ill-conditioning. **The stable GFEM does not help for long**: it keeps an enrichment apart
# from the hats, but not from other enrichments. With six widths the condition number of its $M$ is above $10^{10}$,
# like that of the shifted space. Orthonormalising lowers that about 500 times. It cannot do more, since it treats each
# node by itself, and functions of neighbouring nodes remain nearly dependent. With that precaution, which all our runs
# take, each further width lowers the peak error in every space.
#
# ### Against the shock's place
#
# So far the shock stood in the middle of an element, as in the paper. For Figure 11.4 we slide all inner nodes, until
# one of them lies on the shock.


# %%
def mesh_with_shock_at(place, elements):
    """An odd number of elements. The point 1/2 lies this share of an element beyond a node."""
    nodes = np.linspace(0, 1, elements + 1)
    nodes[1:-1] += (0.5 - place) / elements
    return nodes


places = [0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5]
by_place = {n: {place: compare(mesh_with_shock_at(place, n), [nu], nu) for place in places} for n in (11, 47)}

figure = stability.studies(
    {f"{n} elements": curves(study) for n, study in by_place.items()}, "distance from a node / h"
)
caption = f"Example 2 at {nu_label(nu)} with one tanh: the same against the shock's place in its element."
run.figure(figure, "conditioning_place", caption, "11.4")

# %% [markdown]
# The place hardly matters to the condition numbers, except for the ramp. Its peaks come where the paper's rule just
# reaches one more node, beside which $E$ is flat. That node and the ramp's outer one then get almost the same parabola.
#
# The place does matter to the errors. On 11 elements, the final error of the shifted space is 2.5 to 4 times as large
# elsewhere as in the middle. The stable GFEM has the smaller peak error at every place but the middle, on both meshes.
# With condition numbers below 30, rounding cannot be the reason.
#
# ### What Algorithm 1 cures
#
# Algorithm 1 scales the diagonal to 1, adds $10^{-10}$ to it, and corrects the solution a few times
# ([chapter 0](00_method.ipynb) has the steps). To see it alone, we project the exact solution at $t = 0.35$, when the
# front is half formed, onto spaces with ever more similar widths.

# %%
choices = {"ν": [1], "ν, twice": [1, 1], "ν, 2ν, 4ν, 8ν": [1, 2, 4, 8], "ν, 1.01ν, 1.02ν, 1.03ν": [1, 1.01, 1.02, 1.03]}
rows = []
for name, factors in choices.items():
    space = gf.Space(np.linspace(0, 1, 48), [gf.Tanh(0.5, k * nu) for k in factors])
    basis = Basis(space, periodic=False)
    u, w = exact(nu)(basis.x, 0.35), basis.weights
    row = [name, above(condition_number(space.mass().toarray()), 1e12)]
    for phi in (space.matrices(basis.x)[0], basis.at(basis.x)[0]):
        c = algorithm_1(Band.of_products(phi, w, phi, width_of(phi)), phi.T * w @ u)
        row.append(100 * np.sqrt(w @ (phi @ c - u) ** 2 / (w @ u**2)))
    rows.append(row)
header = ["widths", "condition number", "Algorithm 1 alone", "orthonormalised first"]
caption = f"The L² error in percent of the projection of the front at t = 0.35, on 47 elements at {nu_label(nu)}."
run.table("algorithm_1", header, rows, digits=2, caption=caption)

# %% [markdown]
# * **It cures a singular matrix.** A width that is listed twice gives the same error as if it were listed once.
# * **It does not make nearly dependent functions useful.** What the matrix holds below about $10^{-10}$ drowns in the
#   perturbation, and a few corrections do not bring it back. In the last row that doubles the error. Orthonormalising
#   first saves more, because it works on the functions themselves, whose condition number is the square root of the
#   matrix's.
# * **It does nothing for stability.** It only solves the equations of a step, and we shall now see that their exact
#   solution can be wrong.
#
# ## 2. An instability
#
# Take the easiest problem that there is for the method: the steady shock
#
# $$U(x) = \tanh\frac{c - x}{2\nu}, \tag{11.1}$$
#
# with its own boundary values, and with $U$ itself as the enrichment. The exact solution lies in the space, but for a
# faint tail beyond the last enriched node, and nothing should happen. We take $\nu = 10^{-4}$, which is the parameter
# `thin_nu`, and 10 elements, and put the centre $c = 0.303$ near a node. We also add $10^{-9}\sin\pi x$ to the initial
# data. Rounding errors alone would have the same effect a little later, but they differ from one computer to the next.

# %%
nodes = np.linspace(0, 1, 11)
DISTURBANCE = 1e-9


def steady(x, center, viscosity=thin_nu):
    return np.tanh((center - x) / (2 * viscosity))


def disturbed(center, size=DISTURBANCE):
    left, right = (gf.Dirichlet(steady(end, center)) for end in (0, 1))
    return gf.Burgers(thin_nu, lambda x: steady(x, center) + size * np.sin(np.pi * x), left=left, right=right)


def distance(u, times, center):
    """The relative L2 distance of a solution from the steady shock, at each time."""
    x, w = gauss(gf.Space(nodes, [gf.Tanh(center, thin_nu)]).panels, 12)
    U = steady(x, center)
    return np.sqrt((u(x, times) - U) ** 2 @ w / (U**2 @ w))


def one_tanh(center, viscosity=thin_nu, **options):
    return gf.Space(nodes, [gf.Tanh(center, viscosity)], **options)


# %%
t = np.linspace(0, 0.3, 151)
with warnings.catch_warnings(record=True, action="always", category=gf.StabilityWarning) as caught:
    spoiled = gf.solve(disturbed(0.303), t, space=one_tanh(0.303), dt=1 / 2000)
for warning in caught:
    print(f"{warning.category.__name__}: {warning.message}")

# %% [markdown]
# The package warns us: the exact solution never leaves the range of its initial and boundary values, and this one has
# left it by far.
#
# To see why, put $u = U + v$ into the equation, and drop the square of the small disturbance $v$:
#
# $$v_t + (U v - \nu\,v_x)_x = 0. \tag{11.2}$$
#
# Write $v$ in an orthonormal basis $\phi$ of the space, with the coefficients $a$. The mass matrix is then the
# identity, and Galerkin's equations are
#
# $$\dot a = J a, \qquad J = \int \phi_x\,(U \phi - \nu\,\phi_x)^T dx. \tag{11.3}$$
#
# An eigenvector of $J$ with the eigenvalue $\lambda$ is a *mode*, and grows like $e^{\lambda t}$. We call the greatest
# real part of any $\lambda$ the **growth rate**. The next cell computes it. It shares only the shape functions and the
# Gauss rule with the solver, and has no time step.


# %%
def orthonormal(x, w, phi, phi_x):
    """The tables of an orthonormal basis of the same space, without what is mostly rounding error."""
    _, sizes, directions = linalg.svd(np.sqrt(w)[:, None] * phi, full_matrices=False)
    change = (directions.T / np.maximum(sizes, 1e-300))[:, sizes > 1e-10]
    return x, w, phi @ change, phi_x @ change


def tabulated(space):
    """Quadrature points and weights, and there the values and slopes of the functions that vanish on the boundary."""
    x, w = gauss(space.panels, 14)
    return orthonormal(x, w, *(np.delete(table.toarray(), space.first[[0, -1]], axis=1) for table in space.matrices(x)))


def jacobian(x, w, phi, phi_x, center, viscosity=thin_nu):
    return phi_x.T * w @ (steady(x, center, viscosity)[:, None] * phi - viscosity * phi_x)


def growth_rate(space, center, viscosity=thin_nu):
    return linalg.eigvals(jacobian(*tabulated(space), center, viscosity)).real.max()


# %% [markdown]
# Figure 11.5 shows the run. Its distance from $U$ is the relative one, in the $L^2$ norm.

# %%
rate = growth_rate(one_tanh(0.303), 0.303)
errors = distance(spoiled, t, 0.303)
true_errors = distance(gf.exact(disturbed(0.303)), t, 0.303)
predicted = errors[25] * np.exp(np.minimum(rate * (t - t[25]), 100))  # through the computed value at t = 0.05
predicted[(predicted < DISTURBANCE / 10) | (predicted > 10)] = np.nan

x = spoiled.sample_points([0.2])
at_the_end = {"GFEM": (x, spoiled(x, 0.2)), "exact": (x, steady(x, 0.303))}
in_time = {"GFEM": (t, errors), "exact": (t, true_errors), f"growth at the rate {rate:.0f}": (t, predicted)}
figure = lines.figure(
    [Panel("t = 0.2", "x", "u", at_the_end), Panel("", "t", "distance from the steady shock", in_time, log="y")],
    looks={list(in_time)[-1]: {"color": "tab:red", "ls": ":"}},
)
caption = f"A steady shock at x = 0.303 and {nu_label(thin_nu)} on 10 elements, disturbed by 10⁻⁹."
run.figure(figure, "instability", caption, "11.5")

# %% [markdown]
# The distance grows by eight powers of ten at just the predicted rate, until the ringing is as large as the shock
# allows. The table repeats that comparison for five centres.


# %%
def observed_rate(center, rate, step):
    """The slope of the distance's logarithm. `rate` only sets the clock: when to look, and the time step."""
    t = np.linspace(10, 13, 20) / rate
    u = solve_quietly(disturbed(center), t, one_tanh(center), dt=step / rate)
    return np.polyfit(t, np.log(distance(u, t, center)), 1)[0] if u else np.nan


rows = []
for center in (0.3, 0.301, 0.303, 0.31, 0.35):
    space = one_tanh(center)
    rate = growth_rate(space, center)
    observed = [observed_rate(center, rate, step) if rate > 0.1 else "no growth" for step in (0.1, 0.01)]
    rows.append(
        [f"{center:g}", below(rate, 1e-3, digits=3), *observed, f"{condition_number(space.mass().toarray()):.0f}"]
    )
header = ["centre", "rate from the eigenvalues", "observed", "with a tenth of the step", "condition number of M"]
run.table("rates", header, rows, caption=f"Growth rates on 10 elements at {nu_label(thin_nu)}.")

# %% [markdown]
# The rates agree within 8 %, and within 1 % for the two fastest. A tenth of the time step changes next to nothing, and
# the mass matrices are as well conditioned as one could wish. So the growth belongs to Galerkin's equations on this
# space, and not to the time steps or to rounding.
#
# ### Is it the problem's own?
#
# A thin shock is sensitive, so some growth is right. The flow carries a disturbance into the shock, which takes up its
# integral $m$ by moving a distance $m/2$. That changes $u$ by $-m\,U'/2$, which is large if the shock is thin. For our
# disturbance $m = 2 \times 10^{-9}/\pi$, and $\int U'^2\,dx = 2/(3\nu)$. We compare that estimate with the exact
# solution, and also compute the growth rate on a mesh that resolves the shock.

# %%
shift = DISTURBANCE / np.pi
plateau = shift * np.sqrt(2 / (3 * thin_nu))
late = distance(gf.exact(disturbed(0.303)), [1, 2], 0.303)
print(f"The shift alone gives a distance of {plateau:.1e}.")
print(f"The exact solution has {late[0]:.1e} at t = 1, and {late[1]:.1e} at t = 2.")

offsets = thin_nu * 2.0 ** np.arange(30)
graded = gf.Space(np.unique(np.clip(0.303 + np.concatenate([-offsets, [0], offsets]), 0, 1)), degree=8)
print(f"On a graded mesh of degree 8, the greatest rate is {below(growth_rate(graded, 0.303), 1e-3)}.")

# %% [markdown]
# So the true disturbance grows about 40 times, and then stops: that is the lower curve of Figure 11.5. The true growth
# rate is zero for all practical purposes. Its mode is the shift $U'$, which neither grows nor, for an exponentially
# long time, decays. All growth beyond that is the method's.
#
# Nothing in Galerkin's method forbids it. Testing (11.2) with $v$ gives
#
# $$\frac{d}{dt}\,\frac12\int v^2\,dx = \frac12\int |U'|\,v^2\,dx - \nu\int v_x^2\,dx, \tag{11.4}$$
#
# and within the shock, where $|U'|$ is about $1/(2\nu)$, the first term can win. The true solution is kept in check by
# another law, that $\int |v|\,dx$ never grows. Galerkin's method inherits (11.4), but not that law.
#
# ### Where it happens
#
# Figure 11.6 maps the growth rate over the shock's distance from a node, and the Péclet number $h/(2\nu)$. The right
# panel has the widths $\nu$, $4\nu$, $16\nu$ and $64\nu$. The map, and the numbers that we read from it, are for our 10
# elements.

# %%
distances, peclet_numbers = np.geomspace(5e-4, 0.5, 19), np.geomspace(1, 1e4, 17)


def rate_map(make_space):
    cases = [[(0.3 + 0.1 * d, 0.1 / (2 * peclet)) for d in distances] for peclet in peclet_numbers]
    return np.array([[growth_rate(make_space(*case), *case) for case in row] for row in cases])


def four_widths(center, viscosity=thin_nu):
    return gf.Space(nodes, [gf.Tanh(center, k * viscosity) for k in (1, 4, 16, 64)])


maps = {"one tanh": rate_map(one_tanh), "four widths": rate_map(four_widths)}
caption = "The greatest growth rate of a steady shock on 10 elements. White is below 0.1."
run.figure(stability.rate_maps(distances, peclet_numbers, maps), "instability_map", caption, "11.6")

# %% [markdown]
# * With one tanh, there is a growing mode from a Péclet number of about 3 on. **From 10 on, this mesh has one at every
#   place**. On a node and in the middle of an element its rate stays below 13.
# * Fast growth begins at a Péclet number of about 100. It is fastest when the shock lies about $10\,\nu$ from a node,
#   where the tanh has just become flat on that node. From there outwards the rate falls, roughly like the inverse of
#   the distance.
# * More widths lower the highest rates. But they can spread the fast growth over more of the element.
#
# ### Why the paper's examples do not show it
#
# Its Péclet numbers are at most 45, so it stays below the fast growth. But the slow growth should be there, and a
# second reason hides that. Example 2 is odd about $x = 1/2$, and the paper's meshes are symmetric about that point. So
# the errors that the forming shock leaves are odd too. We sort the modes of its runs with one tanh by their symmetry.


# %%
def rates_by_symmetry(space, viscosity):
    """The greatest rate of the modes that are even about x = 1/2, and that of the odd ones."""
    x, w, phi, phi_x = tabulated(space)
    rates, modes = linalg.eig(jacobian(x, w, phi, phi_x, 0.5, viscosity))
    v = phi @ modes  # the points are symmetric, so v[::-1] is the mirror image
    is_even = np.abs(v + v[::-1]).max(axis=0) > np.abs(v - v[::-1]).max(axis=0)
    return rates.real[is_even].max(), rates.real[~is_even].max()


rows = []
for viscosity in (1 / 500, 1 / 1000):
    for n in (11, 23, 47, 95):
        space = gf.Space(np.linspace(0, 1, n + 1), [gf.Tanh(0.5, viscosity)], blend=False)
        even, odd = rates_by_symmetry(space, viscosity)
        rows.append([fraction(viscosity), n, f"{1 / (2 * n * viscosity):.0f}", below(even, 0.01), odd])
header = ["ν", "elements", "Péclet number", "even modes", "odd modes"]
run.table("paper", header, rows, digits=2, caption="The greatest growth rates in the paper's runs of example 2.")

space = gf.Space(np.linspace(0, 1, 12), [gf.Tanh(0.5, 1 / 1000)], blend=False)
longer = solve_quietly(problems.shock_formation(1 / 1000), [0.75, 2.5, 8], space, dt=1 / 1000)
rows = [["t", *map("{:g}".format, longer.times)], ["L² error, %"]]
rows[1] += [above(100 * error, 10) for error in gf.relative_error(longer, exact(1 / 1000), longer.times)]
run.table("longer", rows[0], rows[1:], caption="Example 2 at ν = 1/1000 on 11 elements, run for longer.")

# %% [markdown]
# All odd modes decay. The growing ones are even, like the shift $U'$, and only rounding errors start them. At a rate of
# 7, a run that ends at $t = 0.75$ magnifies those less than 200 times. The second table lets one of the paper's runs go
# on. Its error falls at first, as the odd ripples die away, and by $t = 8$ the run is ruined.
#
# **So the paper's results stand, but they rest on a symmetry and on a short run.** That is for example 2. The layer of
# example 1 cannot shift, as the wall holds it, and we have not analysed its modes.
#
# ## 3. A cure
#
# We look for a cure that keeps the mesh, and keeps $U$ an exact solution. Three ideas need more than the package has,
# so we write their matrices here.
#
# * **Diffusion on the hats alone.** We add the viscosity $h/2$ of an upwind method, or a tenth of it, in the elements
#   that the shock does not touch. In the others it would smear $U$. (SUPG, which weights the residual, could act there
#   too. We have not tried it.)
# * **One unknown for each profile**, in place of one for each node. That unknown's function is $E - IE$, the sum of the
#   shifted functions of all nodes. The enrichments that follow shocks in [chapter 12](12_following_shocks.ipynb) are
#   built so.
# * **Other test functions.** For the antiderivative of $v$, the first term in (11.4) changes its sign. That is the
#   usual way to prove a viscous shock stable, and is credited to [Goodman](../docs/references.md#goodman-1986). We
#   imitate that by testing with functions $\psi$ for which $\psi_{xx} = -\phi$. They vanish on both boundaries if
#   $W = -\psi_x$ is the antiderivative of $\phi$ with the mean 0. Then (11.3) becomes
#   $\int W\,W^T dx\;\dot a = -\int W\,(U\phi - \nu\,\phi_x)^T dx\;a$.


# %%
def with_diffusion(center, strength):
    x, w, phi, phi_x = tabulated(one_tanh(center))
    middles = (np.floor(10 * x) + 0.5) / 10  # of each point's element
    away = np.abs(middles - center) > 0.05 + 40 * thin_nu
    diffusion = strength * 0.05 * phi_x.T * (w * away) @ phi_x
    return linalg.eigvals(jacobian(x, w, phi, phi_x, center) - diffusion).real.max()


def with_one_unknown_each(center, profiles):
    space = gf.Space(nodes, [kind(center, k * thin_nu, region=(0, 1)) for kind, k in profiles])
    x, w = gauss(space.panels, 14)
    tables = [table.toarray().reshape(len(x), len(nodes), -1) for table in space.matrices(x)]  # [point, node, function]
    phi, phi_x = (np.hstack([table[:, 1:-1, 0], table[:, :, 1:].sum(axis=1)]) for table in tables)
    return linalg.eigvals(jacobian(*orthonormal(x, w, phi, phi_x), center)).real.max()


def with_other_test_functions(center):
    x, w, phi, phi_x = tabulated(one_tanh(center))
    W = np.cumsum(w[:, None] * phi, axis=0) - w[:, None] * phi / 2  # the antiderivatives
    W -= w @ W
    flux = steady(x, center)[:, None] * phi - thin_nu * phi_x
    return linalg.eigvals(-W.T * w @ flux, W.T * w @ W).real.max()


# %% [markdown]
# The other attempts only change the space. The last of them starts from what the true problem does with a disturbance:
# it shifts the shock. The paper's space cannot do that, since it does not hold $U'$. So we add $U'$, which up to a
# factor is $\operatorname{sech}^2\frac{c - x}{2\nu}$, as a second enrichment.


# %%
def with_sech(center, viscosity=thin_nu):
    return gf.Space(nodes, [gf.Tanh(center, viscosity), gf.SechSquared(center, viscosity)])


in_package = {
    "one tanh": one_tanh,
    "no blending": partial(one_tanh, blend=False),
    "ramp": lambda center: gf.Space(nodes, [Ramped(gf.Tanh(center, thin_nu), nodes)]),
    "four widths": four_widths,
    "degree 3": partial(one_tanh, degree=3),
    "stable GFEM": partial(one_tanh, stable=True),
    "tanh and sech²": with_sech,
}
eight = [(gf.Tanh, k) for k in (0.5, 1, 2, 4, 8)] + [(gf.SechSquared, k) for k in (1, 2, 4)]
by_hand = {
    "diffusion away from the shock, h/20": partial(with_diffusion, strength=0.1),
    "diffusion away from the shock, h/2": partial(with_diffusion, strength=1),
    "other test functions": with_other_test_functions,
    "one unknown for the tanh": partial(with_one_unknown_each, profiles=[(gf.Tanh, 1)]),
    "one each for five widths": partial(with_one_unknown_each, profiles=eight[:5]),
    "one each for those and three sech²": partial(with_one_unknown_each, profiles=eight),
}
centers = 0.3 + np.arange(100) / 1000
rates = {name: [growth_rate(make(c), c) for c in centers] for name, make in in_package.items()}
rates |= {name: [rate_at(c) for c in centers] for name, rate_at in by_hand.items()}

rows = [[name, below(np.median(found), 1e-3), below(max(found), 1e-3)] for name, found in rates.items()]
caption = f"Growth rates for 100 centres across an element, at {nu_label(thin_nu)}."
run.table("attempts", ["attempt", "median rate", "greatest rate"], rows, caption=caption)

# %% [markdown]
# Diffusion on the hats leaves the greatest rate as it is, and raises the others. Blending does not matter. The ramp,
# more widths and a higher degree lower the greatest rate, but leave it above 60. The stable GFEM, the other test
# functions and one unknown for the tanh remove the fast growth, and leave a slow one.
#
# **The growth goes away only in the two attempts that hold $\operatorname{sech}^2$**, and comes back in both when it is
# taken out. That fits our reading that the space must be able to shift the shock, but we have no proof. Figure 11.7
# maps the two best attempts that the package offers.

# %%
maps |= {"stable GFEM": rate_map(partial(one_tanh, stable=True)), "tanh and sech²": rate_map(with_sech)}
figure = stability.rate_maps(
    distances, peclet_numbers, {name: maps[name] for name in ("stable GFEM", "tanh and sech²")}
)
run.figure(figure, "cure_map", "The same map for two of the attempts. White is below 0.1.", "11.7")

# %% [markdown]
# With $\operatorname{sech}^2$ no rate on the whole map reaches 0.1, and in the stable GFEM none is above about 12.
# Eigenvalues speak only of small disturbances and of the long run, so we now solve the full equation for all 100
# centres.


# %%
def largest_distance(space, center):
    t = np.linspace(0, 1, 5)
    u = solve_quietly(disturbed(center), t, space, dt=1 / 500)
    return distance(u, t, center).max() if u else np.inf


rows, outcomes = [], {}
for name in ("one tanh", "four widths", "stable GFEM", "tanh and sech²"):
    outcomes[name] = found = np.array([largest_distance(in_package[name](c), c) for c in centers])
    rows.append([name, in_package[name](0.35).dofs, int((found > 0.01).sum()), above(found.max(), 0.01, digits=1)])
header = ["space", "unknowns", "centres that are off by over 1 %", "largest distance"]
run.table(
    "runs", header, rows, caption=f"Runs of the disturbed shock to t = 1 at {nu_label(thin_nu)}, for 100 centres."
)

# %% [markdown]
# One tanh fails at 30 centres, and four widths at 93. The stable GFEM stays within 1 % at all of them, but only because
# the run is short and the disturbance small. **With $\operatorname{sech}^2$, the largest distance is about that of the
# exact solution**, for two more unknowns. In the package it is written
#
# ```py
# gf.Space(nodes, [gf.Tanh(center, nu), gf.SechSquared(center, nu)])
# ```
#
# ### How far the cure reaches
#
# All of that was for a tiny disturbance, a short run, and an enrichment that is exactly right. We now try two kinds of
# problem that played no part in choosing the cure. First, we run up to $t = 8$, with a larger disturbance or with a
# centre or width that is a little wrong. Each trial has four runs: for the centres 0.303 and 0.35, and with either
# sign. As a fourth space we give each node eight profiles, much like those of chapter 12: tanh with the widths $\nu/2$
# to $8\nu$, and $\operatorname{sech}^2$ with the widths $\nu$ to $4\nu$.

# %%
PROFILES = {
    "one tanh": ([(gf.Tanh, 1)], False),
    "stable GFEM": ([(gf.Tanh, 1)], True),
    "tanh and sech²": ([(gf.Tanh, 1), (gf.SechSquared, 1)], False),
    "five tanh and three sech²": (eight, False),
}


def space_named(name, nodes, center, width):
    profiles, stable = PROFILES[name]
    return gf.Space(nodes, [kind(center, k * width) for kind, k in profiles], stable=stable)


def lifetime(name, center, size=DISTURBANCE, offset=0, width_error=0):
    """The first of six times at which the run is off by over 1 %, or has failed."""
    t = [0.25, 0.5, 1, 2, 4, 8]
    space = space_named(name, nodes, center + offset * thin_nu, (1 + width_error) * thin_nu)
    with problems.ringing_expected():
        try:
            u = gf.solve(disturbed(center, size), t, space=space, dt=1 / 200)
        except gf.ConvergenceError as error:
            u = error.solution
    return next((each for each in t if each not in u.times or distance(u, each, center) > 0.01), np.inf)


# %%
trials = {
    "as before": ("size", DISTURBANCE),
    "disturbed by ν/100": ("size", thin_nu / 100),
    "by ν": ("size", thin_nu),
    "centre off by ν/10": ("offset", 0.1),
    "off by ν": ("offset", 1),
    "width 1 % off": ("width_error", 0.01),
    "10 % off": ("width_error", 0.1),
}
rows, lifetimes = [], {}
for name in PROFILES:
    lifetimes[name] = [
        min(lifetime(name, c, **{what: sign * amount}) for c in (0.303, 0.35) for sign in (1, -1))
        for what, amount in trials.values()
    ]
    shown = ["not by 8" if t == np.inf else f"{t:g}" for t in lifetimes[name]]
    rows.append([name, space_named(name, nodes, 0.35, thin_nu).dofs, *shown])
caption = f"By when the first of four runs is off by over 1 %, at {nu_label(thin_nu)}."
run.table("lifetimes", ["space", "unknowns", *trials], rows, caption=caption)

# %% [markdown]
# **At this Péclet number of 500, the cure is fragile.** The $\operatorname{sech}^2$ shifts the shock only to first
# order. A disturbance of $\nu/100$ moves the shock by just 0.003 widths, and even that ruins a run by $t = 8$. A width
# that is 1 % off does so by $t = 2$. With a disturbance of $\nu$, or a centre that is off by $\nu/10$, the stable GFEM
# lasts longer. The eight profiles last longest in the six harder trials, but four of those defeat them too. A shock
# that shifts by much of its width needs an enrichment that moves with it.
#
# Second, the shock has yet to form, as in example 2. It then passes through many widths, and is far from a small
# disturbance of $U$. As in chapter 10, the enrichment's centre is off by $\nu/10000$, so that symmetry cannot hide an
# instability.

# %%
rows, peaks = [], {}
for viscosity, name in product((nu, thin_nu), PROFILES):
    center = 0.5 + viscosity / 10_000
    tried = [space_named(name, mesh_with_shock_at(place, 47), center, viscosity) for place in (0.5, 0.3, 0.1, 0)]
    peaks[viscosity, name] = [100 * example_2_errors(space, viscosity)["peak L² error"] for space in tried]
    rows.append([fraction(viscosity), name, tried[0].dofs, *(above(peak, 10) for peak in peaks[viscosity, name])])
header = ["ν", "space", "unknowns, mid-element", "mid-element", "0.3 h from a node", "0.1 h", "on a node"]
run.table(
    "forming", header, rows, caption="Example 2 on 47 elements: the peak L² error in percent, by the shock's place."
)

# %% [markdown]
# At $\nu = 1/500$, adding $\operatorname{sech}^2$ lowers the peak error at every place, though hardly in the middle. So
# it costs no accuracy here. At $\nu = 10^{-4}$ it helps too, but at one place the error is still above 10 %. Only the
# eight profiles stay below 1 % at all four.
#
# ## What we have learned
#
# * **Ill-conditioning comes from fine meshes and from many widths.** The stable GFEM cures the first, and
#   orthonormalising eases the second. With one width, it did no visible harm in our runs, up to condition numbers of
#   $10^{10}$.
# * **The paper's method is unstable for a shock that is much thinner than an element**, even if the enrichment is exact
#   and the matrices are well conditioned. The growth is fastest for a shock just beside a node. The paper's runs of
#   example 2 with one tanh are too symmetric and too short to show it.
# * **A `SechSquared` beside the `Tanh` removes the growing modes**, if both have just the shock's centre and width.
#   That protects only against minute disturbances: at $\nu = 10^{-4}$, one of $10^{-9}$ was harmless, but one of
#   $10^{-6}$ ruined a long run. If the shock is still forming, may shift, or is not known exactly, several widths of
#   both kinds are sturdier. None of our fixed spaces was safe in every trial.
# * **Heed the `StabilityWarning`, but do not rely on it.** It speaks only when $u$ is far outside its bounds.
#
# **Try it.** Must the $\operatorname{sech}^2$ have the right width? Compute
# `growth_rate(gf.Space(nodes, [gf.Tanh(0.35, thin_nu), gf.SechSquared(0.35, 2 * thin_nu)]), 0.35)`.
#
# <details><summary>Answer</summary>
#
# Yes. With twice the width the rate is about 890, where the tanh alone has 11. A function that only resembles the shift
# can be far worse than none.
#
# </details>

# %%
run.finish()

# %% [markdown]
# **Next:** [Chapter 12](12_following_shocks.ipynb) builds enrichments that need not be told where a shock is. They
# find the shocks by themselves, and follow them as they move and merge.
