# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 13. Does enrichment pay in two dimensions?
#
# On a line, a graded mesh is a strong rival of GFEM ([chapter 10](10_when_enrichment_pays.ipynb)), since a shock is one
# point, and a few small elements resolve it. In the plane a shock is a curve, and a refined mesh needs small triangles
# all along it. An enrichment needs only a few unknowns on each coarse node near it. This chapter is **our own**, and
# measures what that is worth.
#
# **Every method but the uniform mesh is told where the front is, and how wide it is at its thinnest.** GFEM is also
# given its shape, a tanh. None has to find the front, as those of [chapter 12](12_following_shocks.ipynb) do. So we
# compare ways to use that knowledge, and not complete solvers. If you want only the answer, go to
# [the verdict](#The-verdict).

# %% tags=["parameters"]
nu = 1 / 500  # viscosity. A tenth of it is tried too
output_dir = "figures"  # where the figures and plane.csv go
figure_format = "png"  # or "pdf" or "svg"
figure_style = None  # or a Matplotlib style file, laid over ours

# %% tags=["readers"]
from gfembook.parameters import Parameters, read

# How each parameter is read, if it comes as text.
parameters = Parameters(nu=read.positive)

# %%
import time
from collections import namedtuple
from functools import cache, cached_property, partial

import numpy as np
from scipy import sparse, special
from scipy.interpolate import make_interp_spline
from scipy.sparse.linalg import splu

import gfemcore as gf
from gfembook.chapters.two_dimensions import figures, meshes
from gfembook.chapters.two_dimensions.elements import Part, Polynomials, assemble, evaluate
from gfembook.plots import lines
from gfembook.plots.lines import Panel
from gfembook.plots.style import nu_label
from gfembook.run import Run
from gfembook.tables import above, as_csv, below
from gfemcore.numerics.quadrature import unit_gauss

run = Run("13_two_dimensions", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## 1. Two problems with exact solutions
#
# Both are on the unit square, with the exact values on its whole boundary. Both solve the vector Burgers equation
#
# $$\mathbf u_t + (\mathbf u \cdot \nabla)\,\mathbf u = \nu\,\Delta \mathbf u. \tag{13.1}$$
#
# ### An oblique shock
#
# Let $\mathbf n$ be a unit vector, and $d = \mathbf n \cdot (\mathbf x - \mathbf x_0)$. For $\mathbf u = u\,\mathbf n$,
# (13.1) is the one equation $u_t + u\,\mathbf n \cdot \nabla u = \nu\,\Delta u$, which is what we solve. If $u$ depends
# only on $d$ and $t$, that is Burgers' equation on a line. So the paper's example 2 is a solution, with its shock on
# the line $d = 0$. Its final width is $\rho = \nu$. We turn it by 30° against the mesh, and continue its initial data
# by $\pm 1$ to fill the corners. The line misses the centre of the square, since a symmetry could hide an instability
# ([chapter 11](11_conditioning_and_stability.ipynb)).
#
# A problem also states the coordinates of its front: the signed distance $d$, and a coordinate along it.


# %%
class Oblique:
    name, origin = "oblique", np.array([0.47, 0.5])
    axes = np.array([[np.sqrt(3), 1], [-1, np.sqrt(3)]]) / 2  # across the front, and along it
    to_vector = axes[:1].T  # the matrix that takes the one unknown to the vector u

    def __init__(self, nu):
        self.nu, ends = nu, (gf.Dirichlet(1), gf.Dirichlet(-1))
        line = gf.exact(gf.Burgers(nu, lambda d: -np.sin(np.pi * np.clip(d, -0.5, 0.5)), (-0.75, 0.75), *ends))
        d = meshes.graded(-0.75, 0.75, 400, 2 * nu, even_share=0.5)
        self.profile = cache(lambda t: make_interp_spline(d, line(d, t), k=5))  # a spline is quicker to evaluate

    def exact(self, x, t):
        return self.profile(t)(self.coordinates(x, t)[0])[None]

    def times(self, steps):
        """Up to t = 0.75. They are closest when the shock forms."""
        return (0.33 + meshes.graded(-0.33, 0.42, steps, 2 * np.sqrt(self.nu), even_share=0)).round(12).clip(min=0)

    def radius(self, t):
        return 1.0  # only its ratios matter: this front does not move

    def width(self, t):
        return self.nu

    def coordinates(self, x, t):
        return np.tensordot(self.axes, (x.T - self.origin).T, 1)

    def normal(self, x):
        return self.axes[0, :, None, None]

    def place(self, d, along, t):
        """The point with these coordinates, and the area of a unit of both."""
        return (np.tensordot(self.axes.T, np.broadcast_arrays(d, along), 1).T + self.origin).T, 1.0

    def crossing(self, a, b, d, t):
        """At which share of the way from a to b the distance is d."""
        d_a, d_b = self.coordinates(a, t)[0], self.coordinates(b, t)[0]
        return (d - d_a) / np.where(d_a == d_b, 1, d_b - d_a)


# %% [markdown]
# ### A curved shock that expands
#
# The Hopf-Cole transformation of [chapter 1](01_riemann_shocks.ipynb) works in the plane too. If $\mathbf u$ is a
# gradient, then $(\mathbf u \cdot \nabla)\,\mathbf u = \nabla |\mathbf u|^2/2$. So $\mathbf u = -2\nu\,\nabla \log\phi$
# solves (13.1) for any positive solution $\phi$ of the heat equation. A constant plus a heat kernel,
# $\phi = 1 + (A/t)\,e^{-r^2/4\nu t}$, gives
#
# $$\mathbf u = \frac{\mathbf x}{t}\;\frac{1}{1 + e^{(r^2 - R^2)/4\nu t}}, \qquad R^2 = 4\nu t \log(A/t). \tag{13.2}$$
#
# That is $\mathbf x/t$ within a circle of the radius $R$, and 0 outside. The shock between them has the width
# $\rho = 2\nu t/R$. We choose $A$ so that $R = 0.4$ at $t = 0.2$, and run until $t = 0.8$, when $R$ has about doubled.
# The square holds a quarter of the circle. Both components of $\mathbf u$ are unknown, and both are counted.


# %%
class Curved:
    name, to_vector = "curved", np.eye(2)

    def __init__(self, nu):
        self.nu = nu

    def exact(self, x, t):
        return x / t * special.expit((self.radius(t) ** 2 - (x**2).sum(axis=0)) / (4 * self.nu * t))

    def times(self, steps):
        return np.geomspace(0.2, 0.8, steps + 1)

    def radius(self, t):
        return np.sqrt(0.8 * t + 4 * self.nu * t * np.log(0.2 / t))

    def width(self, t):
        return 2 * self.nu * t / self.radius(t)

    def coordinates(self, x, t):
        return np.hypot(*x) - self.radius(t), np.arctan2(x[1], x[0])

    def normal(self, x):
        return x / (np.hypot(*x) + 1e-300)

    def place(self, d, along, t):
        r = d + self.radius(t)
        return r * np.array([np.cos(along), np.sin(along)]), r

    def crossing(self, a, b, d, t):
        square, middle = ((b - a) ** 2).sum(axis=0), (a * (b - a)).sum(axis=0)
        discriminant = middle**2 + square * ((d + self.radius(t)) ** 2 - (a**2).sum(axis=0))
        return (np.sqrt(discriminant.clip(min=0)) - middle) / square


problems = oblique, curved = Oblique(nu), Curved(nu)

# %% [markdown]
# Do they solve (13.1)? We put them into it by central differences, at points in and around each front.


# %%
def residual(problem, t=0.5):
    """The greatest, as a share of the greatest advection term."""
    x = problem.place(problem.width(t) * np.linspace(-9, 9, 37), np.linspace(0.1, 0.4, 37), t)[0]
    h, u = problem.width(t) / 100, problem.exact(x, t)
    ahead, behind = (np.array([problem.exact(x + sign * h * e[:, None], t) for e in np.eye(2)]) for sign in (1, -1))
    advection = ((problem.to_vector @ u)[:, None] * (ahead - behind) / (2 * h)).sum(axis=0)
    u_t = (problem.exact(x, t + h) - problem.exact(x, t - h)) / (2 * h)
    diffusion = problem.nu * (ahead - 2 * u + behind).sum(axis=0) / h**2
    return np.abs(u_t + advection - diffusion).max() / np.abs(advection).max()


for problem in problems:
    print(f"The relative residual of the {problem.name} shock is", below(residual(problem), 1e-3))

# %% [markdown]
# ## 2. GFEM on triangles
#
# The mesh has so many square *cells* along each side, each cut into two triangles, and ignores the front. As in the
# paper's (0.4), an enriched node $\mathbf x_\alpha$ gets the functions
# $\varphi_\alpha\,\bigl(E - E(\mathbf x_\alpha)\bigr)$, where $\varphi_\alpha$ is its hat. Each $E$ is now a profile of
# the distance $d$. Three things are new in the plane.
#
# ### Which nodes are enriched
#
# We use what the last chapters found. The profiles are $\tanh(d/2k\rho)$ for $k = 1, 4, 16$, since a shock is wider
# while it forms; and $\mathrm{sech}^2(d/2\rho)$, the cure of chapter 11. For a thinner shock, the list goes on in
# factors of 4 up to a width of 0.04. A node gets the profile $k$ if one of its triangles comes within
# $\max\bigl(12\rho, \min(5k\rho, 0.05)\bigr)$ of the front.


# %%
def widths_for(problem):
    """The factors k of the tanh profiles."""
    return [1, 4, 16, *(k for k in (64, 256, 1024) if k * problem.nu <= 0.04)]


def profiles(d, widths, with_sech):
    """The values of the profiles and their derivatives by d, along a new last axis."""
    tanh = np.tanh(d[..., None] / (2 * widths))
    slope, first = (1 - tanh**2) / (2 * widths), tanh[..., : int(with_sech)]
    return np.append(tanh, 1 - first**2, axis=-1), np.append(slope, -2 * first * slope[..., :1], axis=-1)


def enriched_nodes(mesh, distances, rho, widths):
    """Whether [node, width] is enriched."""
    gap = np.full(mesh.nvertices, np.inf)  # between the front and the node's triangles
    np.minimum.at(gap, mesh.t.ravel(), np.tile(meshes.gaps(mesh, distances), 3))
    return gap[:, None] < np.maximum(12 * rho, np.minimum(5 * widths, 0.05))


# %% [markdown]
# ### How a cut triangle is integrated
#
# The profiles change only across the front. So we cut each triangle that has an enriched node into *strips* between
# lines of equal $d$. The cuts double their distance from the front, as in chapter 0, and each corner adds one. A strip
# then lies between two edges, and gets a Gauss rule in the front's own coordinates: 4 points across it, and 3 along
# it. For the circle the strips are curved, so no error comes from replacing the front by straight pieces.


# %%
def cut_distances(problem, t):
    doubling = problem.width(t) * 2.0 ** np.arange(1, np.log2(3 / problem.width(t)))
    return np.concatenate([-doubling[::-1], [0], doubling])


def between(cuts, points):
    """A Gauss rule between the cuts in each row: the row that each interval is from, its points and its weights."""
    cuts, (z, w) = np.sort(cuts), unit_gauss(points)
    row, k = np.nonzero(np.diff(cuts) > 1e-13)
    lengths = np.diff(cuts)[row, k, None]
    return row, cuts[row, k, None] + lengths * z, lengths * w


def strips(problem, t, corners, across=4, along=3):
    """For corners[coordinate, corner, triangle]: the triangle of each strip, its points and its weights."""
    order = np.argsort(problem.coordinates(corners, t)[0], axis=0)
    corners = np.take_along_axis(corners, order[None], axis=1)
    low, middle, high = problem.coordinates(corners, t)[0][..., None]
    triangle, d, weights = between(np.hstack([low, middle, high, cut_distances(problem, t).clip(low, high)]), across)
    a, b, c = corners.swapaxes(0, 1)[:, :, triangle, None]
    edges = (a, c), (np.where(d < middle[triangle], a, b), np.where(d < middle[triangle], b, c))
    start, end = (problem.coordinates(p + problem.crossing(p, q, d, t) * (q - p), t)[1][..., None] for p, q in edges)
    z, w = unit_gauss(along)
    x, area = problem.place(d[..., None], start + (end - start) * z, t)
    weights = weights[..., None] * np.abs(end - start) * w * area
    return triangle, x.reshape(2, len(d), -1), weights.reshape(len(d), -1)


# %% [markdown]
# ### How boundary values are imposed
#
# On a line, the boundary is a node, where all enriched functions vanish. In the plane the front meets the boundary
# *between* two nodes, where they do not. To set the values on the nodes is then not enough. So we use the paper's
# penalty as an integral, $\beta \oint v\,(u - g)$ for the boundary values $g$, with $\beta = 10^4$. Each edge is cut at
# the same distances as the triangles.


# %%
def boundary_rule(problem, t, a, b):
    """For edges from a to b: the edge of each piece, its points and its weights."""
    d_a, d_b = problem.coordinates(a, t)[0], problem.coordinates(b, t)[0]
    a, b = np.where(d_a < d_b, a, b)[..., None], np.where(d_a < d_b, b, a)[..., None]
    d = cut_distances(problem, t).clip(*np.sort([d_a, d_b], axis=0)[..., None])
    cuts = np.pad(problem.crossing(a, b, d, t).clip(0, 1), [(0, 0), (1, 1)], constant_values=(0, 1))
    edge, share, weights = between(cuts, 4)
    return edge, a[:, edge] + share * (b - a)[:, edge], weights * np.hypot(*(b - a)[:, edge])


# %% [markdown]
# A `Space` puts these together. The polynomials are scikit-fem's, linear or quadratic. With no `factors` it is a plain
# space, which the rivals use.


# %%
class Space:
    def __init__(self, problem, t, polynomials, factors=(), with_sech=True, points=(4, 3), shared=False):
        self.problem, self.t, self.polynomials, self.points, self.original = problem, t, polynomials, points, self
        mesh, widths = polynomials.mesh, problem.width(t) * np.array(factors)
        self.distances = problem.coordinates(mesh.p, t)[0]
        self.profiles = partial(profiles, widths=widths, with_sech=with_sech)
        self.enriched = enriched_nodes(
            mesh, self.distances, problem.width(t), np.append(widths, widths[: int(with_sech)])
        )
        number = np.nonzero(self.enriched)[1] if shared else np.arange(self.enriched.sum())  # see part 4
        self.size = polynomials.size + len(np.unique(number))
        self.unknowns = np.full(self.enriched.shape, -1)
        self.unknowns[self.enriched] = polynomials.size + number
        self.cut = self.enriched.any(axis=1)[mesh.t].any(axis=0)

    def tabulate(self, triangles, x, weights):
        """The shape functions at points x[coordinate, piece, point], for pieces in these triangles."""
        plain = self.polynomials.tabulate(triangles, x, weights)
        if not self.cut[triangles].any():
            return plain
        nodes = self.polynomials.mesh.t.T[triangles]
        hat, hat_gradient = (each[..., None] for each in self.polynomials.hats(triangles, x))
        E, E_d = (each[:, :, None] for each in self.profiles(self.problem.coordinates(x, self.t)[0]))
        shifted = E - self.profiles(self.distances[nodes])[0][:, None]  # [piece, point, node, profile]
        gradient = hat_gradient * shifted + hat * E_d * self.problem.normal(x)[..., None, None]
        return plain._replace(
            phi=np.append(plain.phi, (hat * shifted).reshape(*weights.shape, -1), axis=-1),
            gradient=np.append(plain.gradient, gradient.reshape(*x.shape, -1), axis=-1),
            unknowns=np.append(plain.unknowns, self.unknowns[nodes].reshape(len(nodes), -1), axis=-1),
        )

    @cached_property
    def tables(self):
        """One for the plain triangles, and one for the strips of the others."""
        mesh, plain, cut = self.polynomials.mesh, np.flatnonzero(~self.cut), np.flatnonzero(self.cut)
        tables = [self.tabulate(plain, *self.polynomials.rule(plain))] if len(plain) else []
        if len(cut):
            triangle, x, weights = strips(self.problem, self.t, mesh.p[:, mesh.t[:, cut]], *self.points)
            tables.append(self.tabulate(cut[triangle], x, weights))
        return tables

    @cached_property
    def boundary(self):
        triangles, a, b = self.polynomials.boundary()
        edge, x, weights = boundary_rule(self.problem, self.t, a, b)
        return self.tabulate(triangles[edge], x, weights)

    def read(self, c, x):
        """u and its gradient at any points."""
        flat = x.reshape(2, -1, 1)
        u, gradient = evaluate(self.tabulate(self.polynomials.locate(flat[..., 0]), flat, flat[0]), c)
        return u.reshape(len(c), *x.shape[1:]), gradient.reshape(2, len(c), *x.shape[1:])


# %% [markdown]
# The initial values and the penalty both ask for $\int v\,(u - g)$. SciPy's sparse LU solves each system, within the
# paper's Algorithm 1.


# %%
def integrals(tests, weights, functions):
    """On each piece, of each test function times each function."""
    return (tests * weights[..., None]).swapaxes(-1, -2) @ functions


def fit(table, g, factor=1.0):
    """The terms of factor * int v (u - g)."""
    mass, loads = (integrals(table.phi, factor * table.weights, each) for each in (table.phi, g[..., None]))
    return Part(table.unknowns, np.eye(len(g))[..., None, None, None] * mass, loads[..., 0])


def solve(parts, size):
    """The coefficients c[component, unknown], by Algorithm 1 with one correction."""
    matrix, b = assemble(parts, size)
    T = sparse.diags_array(1 / np.sqrt(np.abs(matrix.diagonal()) + 1e-300))
    A, b = T @ matrix @ T, T @ b
    perturbed = sparse.csc_array(A + 1e-10 * sparse.eye_array(len(b)))
    lu = splu(perturbed, "MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
    c = lu.solve(b)
    return (T @ (c + lu.solve(b - A @ c))).reshape(size, -1).T


# %% [markdown]
# Figure 13.1 shows all this for the circle, beside a mesh that is refined around it.

# %%
space = Space(curved, 0.5, Polynomials(meshes.square(8)), widths_for(curved))
mesh = space.polynomials.mesh
grey = np.abs(space.distances[mesh.t].mean(axis=0)).argsort(kind="stable")[:2].min()  # a triangle that the front cuts
corners = mesh.p[:, mesh.t[:, grey]]
front = curved.place(0, np.linspace(0, np.pi / 2, 100), 0.5)[0]
rival = meshes.refined(lambda x: curved.coordinates(x, 0.5)[0], cells=4, levels=5, growth=2, core=0)
points = strips(curved, 0.5, corners[..., None])[1]

wall = np.array([np.linspace(0.5, 0.875, 751), np.zeros(751)])
terms = [fit(table, curved.exact(table.x, 0.5)) for table in space.tables]
c = solve([*terms, fit(space.boundary, curved.exact(space.boundary.x, 0.5), 1e4)], space.size)
on_nodes = np.interp(wall[0], wall[0, ::250], curved.exact(wall[:, ::250], 0.5)[0])
traces = {
    "by the penalty": space.read(c, wall)[0][0],
    "linear interpolant": on_nodes,
    "exact": curved.exact(wall, 0.5)[0],
}

figure = figures.enriched_mesh(mesh, space.enriched.sum(axis=1), front, corners, points, (wall[0], traces), rival)
caption = "GFEM for the circle at t = 0.5: its mesh, the points in the grey triangle, and u₁ where y = 0; and a rival."
run.figure(figure, "plane_mesh", caption, "13.1")

# %% [markdown]
# Only a band of nodes is enriched; a smaller dot marks one that has just the widest profile. The refined mesh has small
# triangles all along the front, and must have more as the front gets thinner. On the boundary, the penalty gives the
# profile of the shock, of which the values on the nodes say little.
#
# ### The time step
#
# All methods take the same steps, by the same code. As in chapter 12, the old solution is read at the new quadrature
# points, and the test functions travel with the front. For the circle they move outwards at the velocity
# $\mathbf w = \mathbf x\,\dot R/R$, as in an arbitrary Lagrangian-Eulerian (ALE) method. (Those of the uniform mesh,
# which is told nothing, stay at rest.) We use the variant of Crank-Nicolson that takes one factor of the advection term
# from each time level. It is of second order too, and needs only one linear solve:
#
# $$\frac{\mathbf u - \mathbf u^n}{\Delta t} + \frac{\bigl((\mathbf u^n - \mathbf w) \cdot \nabla\bigr)\,\mathbf u +
# \bigl((\mathbf u - \mathbf w) \cdot \nabla\bigr)\,\mathbf u^n}{2} =
# \nu\,\frac{\Delta\mathbf u + \Delta\mathbf u^n}{2}. \tag{13.3}$$
#
# Here $\mathbf u^n$ and its derivatives are taken where the test function started.


# %%
def step(problem, old, c, new, t_old, t):
    dt, components = t - t_old, range(len(c))
    # The test function that ends at x started at shrink * x. If the new space is the old one, or an enlargement of the
    # same original, then those are the old space's own points, and nothing has to be looked up.
    shrink = 1 if new is old else problem.radius(t_old) / problem.radius(t)
    same_points = new.original is old.original
    parts = [fit(new.boundary, problem.exact(new.boundary.x, t), 1e4)]
    for k, (x, weights, phi, gradient, unknowns) in enumerate(new.tables):
        u, u_gradient = evaluate(old.tables[k], c) if same_points else old.read(c, shrink * x)
        w = (1 - shrink) * x / dt
        carried = ((np.tensordot(problem.to_vector, u, 1) - w)[..., None] * gradient).sum(axis=0)
        matrices = integrals(phi, weights * np.einsum("kj,ki...->ij...", problem.to_vector, u_gradient), phi)
        matrices[components, components] += integrals(phi, weights, 2 / dt * phi + carried)
        matrices[components, components] += problem.nu * integrals(gradient, weights, gradient).sum(axis=0)
        loads = integrals(phi, weights, (2 / dt * u + (w[:, None] * u_gradient).sum(axis=0))[..., None])
        loads -= problem.nu / shrink * integrals(gradient[:, None], weights, u_gradient[..., None]).sum(axis=0)
        parts.append(Part(unknowns, matrices, loads[..., 0]))
    return solve(parts, new.size)


# %% [markdown]
# A run takes 40 steps at $\nu = 1/500$, and 100 at a tenth of that, since a thinner shock forms faster and must be
# placed more exactly. Its error is relative, in $L^2$ over the square, and we give the *peak* over 11 times. It is
# integrated on strips of its own, which are the same for all methods; on two runs that we tried, a rule with four times
# the points differs by under 5 %. The seconds include building the mesh and the spaces, but not measuring the error.

# %%
Result = namedtuple("Result", "dofs peak_L2 seconds errors states")


@cache
def error_quadrature(problem, t, across=3, along=9):
    mesh = meshes.square(5)
    _, x, weights = strips(problem, t, mesh.p[:, mesh.t], across, along)
    return x, weights, problem.exact(x, t)


def error(problem, t, space, c):
    x, weights, exact = error_quadrature(problem, t)
    return np.sqrt((weights * (space.read(c, x)[0] - exact) ** 2).sum() / (weights * exact**2).sum())


def step_count(problem):
    return 10 * max(4, round(4 * (500 * problem.nu) ** -0.4))


def simulate(problem, method, *settings, more_steps=1, **options):
    """`method(problem, *settings, **options)` returns the function that gives the space for each time."""
    times = problem.times(more_steps * step_count(problem))
    for t in times:
        problem.exact(np.zeros((2, 1)), t)  # so that no method pays for fitting the splines
    clock, space_at = time.perf_counter(), method(problem, *settings, **options)
    space = space_at(times[0])
    c = solve([fit(table, problem.exact(table.x, times[0])) for table in space.tables], space.size)
    states, dofs = [(times[0], space, c)], c.size
    for n in range(1, len(times)):
        old, space = space, space_at(times[n])
        c = step(problem, old, c, space, times[n - 1], times[n])
        dofs = max(dofs, c.size)
        if n % (len(times) // 10) == 0:
            states.append((times[n], space, c))
    seconds, errors = time.perf_counter() - clock, np.array([error(problem, *state) for state in states])
    return Result(dofs, errors.max(), seconds, errors, states)


def gfem(problem, cells, degree=1, factors=None, **options):
    """For a front that stands still, one space serves all steps."""
    polynomials = Polynomials(meshes.square(cells), degree)
    space_at = partial(Space, problem, polynomials=polynomials, factors=factors or widths_for(problem), **options)
    return space_at if isinstance(problem, Curved) else always(space_at(0))


def uniform(problem, cells):
    return always(Space(problem, problem.times(1)[0], Polynomials(meshes.square(cells))))


def always(space):
    return lambda t: space


# %% [markdown]
# ### Ringing against none
#
# Figure 13.2 shows the oblique shock at the end, on a uniform mesh and with GFEM, for about the same unknowns.

# %%
pixels = np.array(np.meshgrid(*[(np.arange(300) + 0.5) / 300] * 2))


def pictures(results, picture):
    """For each result, a title, its mesh, and its picture."""
    titles = [f"{name}, {result.dofs} unknowns" for name, result in results.items()]
    return {
        title: (each.states[0][1].polynomials.mesh, picture(each.states))
        for title, each in zip(titles, results.values())
    }


pair = {"uniform": simulate(oblique, uniform, cells=23), "GFEM": simulate(oblique, gfem, cells=16)}
figure = figures.fields(pictures(pair, lambda states: states[-1][1].read(states[-1][2], pixels)[0][0]))
caption = f"The oblique shock at {nu_label(nu)} and t = 0.75. The exact u is 1 on its left, and -1 on its right."
run.figure(figure, "plane_ringing", caption, "13.2")

# %% [markdown]
# The uniform mesh rings far upstream, on both sides. (No method here is stabilised; SUPG would damp that, and smear the
# shock.) With GFEM the shock is straight and sharp, though it follows no edge of the mesh. Figure 13.3 is the film of
# the circle.

# %%
rings = {"uniform": simulate(curved, uniform, cells=14), "GFEM": simulate(curved, gfem, cells=8)}
speeds = pictures(rings, lambda states: np.array([np.hypot(*s.read(c, pixels[:, ::2, ::2])[0]) for _, s, c in states]))
caption = f"The speed |u| as the circular shock expands, at {nu_label(nu)}."
run.film(figures.frames(speeds, [t for t, *_ in rings["GFEM"].states]), "plane_circle", caption, "13.3")

# %% [markdown]
# The enrichment moves through the mesh with the shock. Are the errors of these runs those of the space, and not of the
# steps or the quadrature? And what do the profiles do? The next table changes one thing at a time.

# %%
changes = {
    "unchanged": {},
    "twice the steps": {"more_steps": 2},
    "6 by 5 points on a strip": {"points": (6, 5)},
    "without sech²": {"with_sech": False},
    "one tanh, with sech²": {"factors": [1]},
    "told twice the width": {"factors": [2, 8, 32]},
}
changed = {
    name: [simulate(problem, gfem, cells=n, **options) for problem, n in ((oblique, 16), (curved, 4))]
    for name, options in changes.items()
}
rows = [[name, *(above(100 * each.peak_L2, 5) for each in results)] for name, results in changed.items()]
run.table(
    "changes",
    ["GFEM", "oblique, 16 cells", "curved, 4 cells"],
    rows,
    caption=f"The peak L² error in percent, at {nu_label(nu)}.",
)

# %% [markdown]
# Shorter steps and more points lower the errors by less than a fifth, so neither limits them. The oblique shock needs
# both the sech² and the wider profiles. The circle keeps one shape, and does about as well with one tanh, or better
# without the sech². But both are sensitive to the width: if it is guessed twice too large, the error grows
# about tenfold or more.
#
# ## 3. Rivals that know where the front is
#
# * **Refined.** Near the front, scikit-fem halves the edges several times, and the triangles grow in proportion to
#   their distance from it. That imitates the isotropic mesh of an adaptive code, but is made from the known distance.
#   We have not tried refining by an error estimate, which might need fewer unknowns. The elements are linear or
#   quadratic.
# * **Aligned.** A grid in the front's own coordinates, graded across it and stretched along it. For the straight front
#   it is a turned square, and for the circle a polar grid. Both cover the unit square, and have the exact values on
#   their own boundary.
#
# For the circle, both are ALE meshes, which are **enlarged with the front**. That is generous to them. They stay
# refined in just the right place, and never have to be rebuilt or to have the solution moved onto them, as they would
# for a general front.


# %%
def on_mesh(problem, mesh, degree):
    start = problem.times(1)[0]
    space = Space(problem, start, Polynomials(mesh, degree))
    if isinstance(problem, Oblique):
        return always(space)
    return lambda t: meshes.Enlarged(space, problem.radius(t) / problem.radius(start))


def refined(problem, cells, levels, growth, core=0, degree=1):
    t = problem.times(1)[0]
    mesh = meshes.refined(lambda x: problem.coordinates(x, t)[0], cells, levels, growth, core * problem.width(t))
    return on_mesh(problem, mesh, degree)


def aligned(problem, across, along, degree=1):
    t = problem.times(1)[0]
    if isinstance(problem, Oblique):
        d, others = meshes.graded(-0.75, 0.75, across, 3 * problem.nu, 0.3), np.linspace(-0.75, 0.75, along + 1)
    else:
        d, others = meshes.graded(-0.4, 1.05, across, 3 * problem.width(t), 0), np.linspace(0, np.pi / 2, along + 1)
        d = (d + 0.4) * (1 + others[1] ** 2 / 12) - 0.4  # so that the polygons straddle the circles
    return on_mesh(problem, meshes.aligned(lambda *both: problem.place(*both, t)[0], d, others), degree)


# %% [markdown]
# Each method runs on a few meshes, from coarse to fine. We chose their other settings by trial on these two problems,
# for GFEM as for its rivals, with an error of 0.5 % in view. [A benchmark](../docs/performance.md#two-dimensions) tries
# 15 more for the refined linear mesh, and gains under a tenth. The settings below are the arguments of the functions
# above.


# %%
METHODS = {  # each with its label
    "uniform": (uniform, "uniform"),
    "refined": (refined, "refined, linear"),
    "refined_quadratic": (partial(refined, degree=2), "refined, quadratic"),
    "aligned": (aligned, "aligned, linear"),
    "aligned_quadratic": (partial(aligned, degree=2), "aligned, quadratic"),
    "gfem_linear": (gfem, "GFEM, linear"),
    "gfem": (partial(gfem, degree=2), "GFEM, quadratic"),
}
SETTINGS = {
    "oblique": {
        "uniform": [(12,), (32,), (64,)],  # cells
        "refined": [(22, 2, 2), (22, 3, 2), (22, 4, 2), (28, 4, 2)],  # cells, levels, growth, and perhaps core
        "refined_quadratic": [(17, 1, 4), (17, 2, 4), (17, 3, 4)],
        "aligned": [(16, 4), (28, 4), (48, 4)],  # cells across and along
        "aligned_quadratic": [(10, 2), (16, 2), (24, 2)],
        "gfem_linear": [(12,), (14,), (16,), (24,)],
        "gfem": [(6,), (8,), (12,)],
    },
    "curved": {
        "uniform": [(8,), (16,), (32,)],
        "refined": [(3, 5, 2, 0.5), (3, 6, 2, 0.5), (3, 7, 2, 0.5), (2, 8, 2, 0.5)],
        "refined_quadratic": [(5, 3, 4), (5, 4, 4), (5, 5, 4)],
        "aligned": [(16, 12), (26, 20), (40, 32)],
        "aligned_quadratic": [(10, 14), (15, 20)],
        "gfem_linear": [(2,), (4,), (8,)],
        "gfem": [(2,), (4,)],
    },
}


def study(problem, settings):
    """For each method, its results without their states."""
    return {
        method: [simulate(problem, METHODS[method][0], *each)._replace(states=None) for each in ladder]
        for method, ladder in settings.items()
    }


studies = {problem: study(problem, SETTINGS[problem.name]) for problem in problems}

# %% [markdown]
# Then the viscosity falls to a tenth. To resolve that shock by refining takes minutes, so here each refined mesh gets
# about as many unknowns as before, and [a benchmark](../docs/performance.md#two-dimensions) goes on from there.

# %%
THIN_SETTINGS = {
    "oblique": {
        "refined": [(22, 3, 2), (22, 4, 2)],
        "aligned": [(20, 4), (36, 4), (60, 4)],
        "gfem_linear": [(8,), (16,)],
    },
    "curved": {
        "refined": [(3, 5, 2, 0.5), (3, 7, 2, 0.5)],
        "aligned": [(20, 20), (30, 40)],
        "gfem_linear": [(2,), (4,)],
    },
}
thin_problems = Oblique(nu / 10), Curved(nu / 10)
studies |= {problem: study(problem, THIN_SETTINGS[problem.name]) for problem in thin_problems}

# %% [markdown]
# Figure 13.4 has the errors against the unknowns. An error above 100 % is drawn at that height.


# %%
def against(cost, axis_label):
    panels = []
    for problem, results in studies.items():
        curves = {
            METHODS[method][1]: ([getattr(each, cost) for each in runs], [min(each.peak_L2, 1) for each in runs])
            for method, runs in results.items()
        }
        panels.append(
            Panel(f"{problem.name}, {nu_label(problem.nu)}", axis_label, "peak relative L² error", curves, "xy")
        )
    return lines.figure(panels, 2, 2.1, marked=True)


run.figure(against("dofs", "unknowns"), "plane_unknowns", "The error against the unknowns, in the plane.", "13.4")

# %% [markdown]
# The table reads off how many unknowns each method needs for an error of 0.5 %, between its two nearest runs.


# %%
def needed(runs, cost="dofs", target=0.005):
    """By logarithmic interpolation. It is None if no run is so good, and that of the first if even that one is."""
    if (k := next((k for k, each in enumerate(runs) if each.peak_L2 <= target), None)) is None:
        return None
    errors, costs = np.log([[each.peak_L2, getattr(each, cost)] for each in runs[k::-1][:2]]).T
    return float(np.exp(np.interp(np.log(target), errors, costs)))


def shown(runs):
    if runs is None:
        return "not run"
    if (unknowns := needed(runs)) is None:
        return f"over {runs[-1].dofs}"
    return f"at most {runs[0].dofs}" if runs[0].peak_L2 <= 0.005 else int(float(f"{unknowns:.2g}"))


rows = [[METHODS[method][1], *(shown(results.get(method)) for results in studies.values())] for method in METHODS]
header = ["method", *(f"{problem.name}, {nu_label(problem.nu)}" for problem in studies)]
run.table("needed", header, rows, caption="The unknowns for a peak L² error of 0.5 %.")

# %% [markdown]
# **At $\nu = 1/500$, GFEM needs an eighth of the unknowns of a refined mesh, or fewer.** On the oblique shock it
# needs 520 with linear elements and 400 with quadratic ones, against 4400. On the circle it needs at most 90, against
# 5200. Quadratic elements do not help the refined mesh at this error, though they gain on the linear ones as it falls.
#
# That lead is for 0.5 %. GFEM's error falls more slowly than the refined mesh's, so at 0.3 % linear GFEM leads only
# about sixfold on the oblique shock. And on a mesh that is a little too coarse it jumps: it is 0.58 % on 14 cells, but
# 3.8 % on 12.
#
# **The aligned mesh wins on the straight front**, with a third of GFEM's unknowns. It makes the problem one of chapter
# 10 again, and gains nothing from quadratic elements. On the circle its straight edges must follow the curve, and it
# needs over ten times as many as GFEM. We have not tried curved elements, which would need fewer.
#
# **The circle flatters GFEM.** By (13.2) the solution is very nearly a linear function times one tanh, which is just
# what the space holds. On 2 cells, every node is enriched for a time. It shows that a curved, moving front can be
# integrated and carried across a coarse mesh. It does not show what a general one would cost. The oblique shock, which
# has to form first, is the better guide.
#
# **At a tenth of the viscosity, the two problems differ.** The circle costs GFEM about as many unknowns as before,
# while the refined mesh is far from 0.5 %. On the oblique shock GFEM fails altogether, and the aligned mesh hardly
# notices the change.
#
# Figure 13.5 has the same runs against their seconds, on the machine that ran this notebook.

# %%
caption = "The error against the seconds of one run, in the plane."
run.figure(against("seconds", "seconds"), "plane_seconds", caption, "13.5", timed=True)

# %% [markdown]
# **In seconds the gain is far smaller.** A triangle that the front cuts can have over a hundred points, and 15
# functions or more, where a plain linear one has three of each. In
# [the benchmark](../docs/performance.md#two-dimensions), GFEM reaches 0.5 % at $\nu = 1/500$ about three to five times
# as fast as the refined mesh. The aligned mesh is about as fast as GFEM on the circle, and several times as fast on the
# straight front. All share one unoptimised code in NumPy, so small ratios mean little. At a tenth of the viscosity, the
# refined mesh needs five to eight times the unknowns, and about twenty times the seconds. On the circle, GFEM takes 2.5
# times the steps, and in our timings two to five times the seconds.
#
# ## 4. Why GFEM fails on the thin oblique shock
#
# The next table follows it through time, and tries some remedies. With *shared unknowns*, each profile has one unknown
# for the whole front, as in chapter 12. That can only work for a front that looks the same all along.

# %%
thin = thin_problems[0]
histories = {
    "linear, 8 cells": studies[thin]["gfem_linear"][0],
    "twice the steps": simulate(thin, gfem, 8, more_steps=2),
    "6 by 5 points on a strip": simulate(thin, gfem, 8, points=(6, 5)),
    "linear, 16 cells": studies[thin]["gfem_linear"][1],
    "quadratic, 8 cells": simulate(thin, gfem, 8, degree=2),
    "shared unknowns, 16 cells": simulate(thin, gfem, 16, shared=True),
}
columns = [0, 2, 5, 7, 9, 10]
rows = [[name, *(above(100 * e, 20, digits=1) for e in each.errors[columns])] for name, each in histories.items()]
header = ["t =", *(f"{t:.2f}" for t in thin.times(10)[columns])]
run.table("instability", header, rows, caption=f"The L² error in percent of the oblique shock, at {nu_label(thin.nu)}.")

# %% [markdown]
# The error stays at 6 % or less until the shock has formed, and then grows without bound. Shorter steps and more points
# do not prevent it, which points to the discretisation in space. A finer mesh and a higher degree lower the early
# error, but fail too. Shared unknowns slow the growth, and still end at 5 %.
#
# We infer that this is the instability of chapter 11, which comes when a shock is far thinner than an element. There
# the sech² cured it only for minute disturbances, and here the coarse mesh disturbs the shock all along its length.
# Chapter 12 did better by finding the shock anew in each step. We have not tried that in the plane, nor a stabilisation
# such as SUPG.
#
# ## The verdict
#
# **Enrichment can pay in two dimensions, if the front is known and the mesh cannot be aligned with it.**
#
# * At $\nu = 1/500$ and for an error of 0.5 %, GFEM needs an eighth of the unknowns of an isotropically refined mesh,
#   or fewer, and less time. That is a far clearer lead than on a line.
# * A mesh that is aligned with a straight front beats it, in unknowns and in seconds. We have not tried adaptive meshes
#   that stretch their triangles by themselves, and they might do so too.
# * It is less robust. If it is told twice the true width, its error grows about tenfold or more. At $\nu = 1/5000$ it
#   fails on the shock that has to form, where the refined mesh still converges, if at a high price.
#
# Two problems with one smooth front each are a narrow base. We have not tried fronts that meet, fronts that must be
# found or are known only roughly, or errors far below 0.5 %.
#
# The last cell writes the runs of Figure 13.4 to `plane.csv`, and those at a tenth of the viscosity to
# `plane_thin.csv`. The errors are fractions. Both files have these names for any `nu`, which has a column of its own.
# The method `gfem` is the one on quadratic elements, and `gfem_linear` the other.

# %%
for name, pair_of_problems in (("plane.csv", problems), ("plane_thin.csv", thin_problems)):
    rows = [
        [problem.name, method, each.dofs, each.peak_L2, each.seconds, problem.nu]
        for problem in pair_of_problems
        for method, runs in studies[problem].items()
        for each in runs
    ]
    run.keep(name, as_csv(["problem", "method", "dofs", "peak_L2", "seconds", "nu"], rows), exact_name=True)
run.finish()

# %% [markdown]
# To go on in programs of your own, see [Using the package](../docs/api.md). To change the method itself, start from
# [its six files](../docs/architecture.md).
