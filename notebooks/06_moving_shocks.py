# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 6. A mesh that follows the shock
#
# The paper's enrichments must be told where the shock will be and how wide, and the shock must stay there. But
# [chapter 1](01_riemann_shocks.ipynb) showed that a shock moves unless its two sides are equal and opposite.
# [Chapter 12](12_following_shocks.ipynb) let the enrichments follow it on a fixed mesh. Here the mesh moves too. This
# chapter is **our own**, and the paper's authors have no part in it. It is about a solver that is given only the
# problem and a tolerance,
#
# ```python
# gf.solve(problem, times, tol=1e-6)
# ```
#
# It rests on three ideas: elements that move, polynomials of high degree, and enrichments that ride on the shock. We
# explain each, and then switch the enrichments off to see what they are worth. The exact solutions in this chapter
# serve only to judge the results.

# %% tags=["parameters"]
nu = 1e-4  # viscosity of the moving shocks
tol = 1e-6  # the relative error asked for: in L2, and in L1 for the limit of no viscosity
offsets = [1.25, 1, 0.5, 0, -1, -1.25]  # the values of b in the ramps
viscosities = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6]  # for the study of ever thinner fronts
output_dir = "figures"  # where the figures go
figure_format = "png"  # or "pdf" or "svg"
figure_style = None  # or a Matplotlib style file, laid over ours

# %% tags=["readers"]
from gfembook.parameters import Parameters, read

# How each parameter is read, if it comes as text.
parameters = Parameters(
    nu=read.positive, tol=read.tolerance, offsets=read.list_of(read.number), viscosities=read.list_of(read.positive)
)

# %%
import numpy as np

import gfemcore as gf
from gfembook.chapters import moving_shocks, riemann_shocks
from gfembook.history import measure, unknowns
from gfembook.paper import problems
from gfembook.plots import draw, lines
from gfembook.plots.style import nu_label
from gfembook.run import Run
from gfembook.tables import below, rounded

run = Run("06_moving_shocks", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## How it works
#
# **Elements that move.** This is an *arbitrary Lagrangian-Eulerian* (ALE) method. Seen from a node that moves at speed
# $V$, the solution changes at the rate $\dot u = u_t + V u_x$. Burgers' equation then reads
#
# $$\dot u + (u - V)\,u_x = \nu\,u_{xx}. \tag{6.1}$$
#
# We are free to choose $V$. Away from shocks we take $V = u$, so that the nodes ride the characteristics. The advection
# term vanishes, and the nodes crowd together by themselves where the solution steepens. Near a shock, we take for $V$
# the shock's own speed. In that frame the profile (1.6) is steady, however thin and fast it is, and the time steps can
# be long. The place of the shock is one more unknown of each step. Its equation keeps the shock centred: $u$ there must
# be the mean of its values two widths to either side.
#
# **High degrees.** Each element has its own degree, from 4 to 15. On it, $u$ is a straight line plus a series of
# integrated Legendre polynomials of rising degree. For a smooth function the terms of that series fall quickly, so the
# last two tell how large the error is. Before every step, elements are split or merged and their degrees adjusted,
# until those terms are small. That is *hp-adaptivity*. Towards a shock this gives *graded* elements, each a fraction of
# the one before.
#
# **Enrichments.** The solver looks for the steepest points of the solution. By (1.6), a front of half-height $a$ has
# the slope $-a^2/2\nu$ and the width $\rho = \nu/a$. Eliminating $a$ gives the width from the slope alone:
#
# $$\rho = \sqrt{\frac{\nu}{2\,|u_x|}}. \tag{6.2}$$
#
# If the slope two such widths away has dropped about as a tanh's would, the front has formed. One element on each side
# of its centre $c$ is then enriched with the first four powers of $\tanh(|x - c|/2\rho)$. These two *layer elements*
# move and widen with the front. The powers let the profile give a little: shifting a tanh adds a multiple of
# $1 - \tanh^2$ to it, and widening it adds a multiple of $(x - c)(1 - \tanh^2)$. Hats times the powers hold both.
#
# Finally, the whole run is made twice, at two accuracies, and is accepted only if the two agree.
# [The manual](../docs/automatic.md) has the details and the limits.
#
# Figure 6.1 shows all this at work. The problem is the *travelling sine*: a periodic wave on a current, whose shock
# forms at $t = 1/\pi$ and moves at speed $1/2$.

# %%
sine = gf.Burgers(nu, lambda x: 0.5 + np.sin(np.pi * x), domain=(0, 2), periodic=True)
followed = gf.solve(sine, np.linspace(0, 1, 26), tol=tol)

figure = moving_shocks.moving_mesh(followed, center=lambda t: 1 + t / 2)
caption = f"The elements at 26 times, for {nu_label(nu)}. The right axis is logarithmic beyond its first ticks."
run.figure(figure, "automatic_mesh", caption, "6.1")

# %% [markdown]
# Each row is the mesh at one time, and each box an element. On the left, a few long elements of high degree hold the
# sine. Small ones gather while the shock forms, and are merged away afterwards. From then on a knot of nodes, too close
# to tell apart, travels to the right with the shock.
#
# The right panel opens up that knot. From soon after the breaking time, the shock sits between its two layer elements
# (green), each about a thousandth of the domain long. A handful of plain elements cover all the rest.
#
# ## Where the accuracy comes from
#
# We return to the example of [chapter 4](04_rho_enrichments.ipynb), at $\nu = 1/500$, and solve it in five ways. Two
# are the paper's richest space, with four widths and with blending elements, on 47 elements and on its finest mesh of
# 191. The third has high degree and nothing else: eight fixed elements of degree 15, which even have a node on the
# shock. The last two are the automatic solver, with its enrichments and with `enrich=False`. Figure 6.2 shows their
# errors and their unknowns.

# %%
problem, times = problems.shock_formation(1 / 500), np.linspace(0, 0.75, 51)
four_widths = [gf.Tanh(0.5, rho) for rho in (1 / 500, 1 / 200, 1 / 100, 1 / 50)]
spaces = {
    "GFEM + all, 47 elements": gf.Space(np.linspace(0, 1, 48), four_widths),
    "GFEM + all, 191 elements": gf.Space(np.linspace(0, 1, 192), four_widths),
    "degree 15, 8 elements": gf.Space(np.linspace(0, 1, 9), degree=15),
}
solutions = {name: gf.solve(problem, times, space=space, dt=1 / 5000) for name, space in spaces.items()}
solutions["automatic"] = gf.solve(problem, times, tol=tol)
solutions["automatic, enrich=False"] = gf.solve(problem, times, tol=tol, enrich=False)

# %%
exact = gf.exact(problem)
curves = {name: measure(solution, exact, times[1:]) for name, solution in solutions.items()}
caption = "Example 2 at ν = 1/500, in five ways. Until the enrichments set in, the two automatic runs are the same."
run.figure(moving_shocks.error_and_unknowns(curves), "automatic_example2", caption, "6.2")

rows = [[name, h.dofs, unknowns(h.solution, times[-1]), h.at("L2", "peak")] for name, h in curves.items()]
run.table(
    "five_methods", ["method", "most unknowns", "unknowns at the end", "largest relative L² error"], rows, digits=2
)

# %% [markdown]
# The automatic solver's largest error is over 50 times smaller than that of the paper's richest run, with far fewer
# unknowns. That compares degree 15 with degree 1, though, and **the enrichments deserve none of the credit**. Without
# them the largest error is the same, and so is the peak of 114 unknowns. That peak comes while the shock forms, and at
# that stage no layer element is in use.
#
# Nor does high degree do it alone. On fixed, equal elements it is excellent while the solution is smooth, and then
# loses the shock: its error ends at 0.2 %, or ten times that with nine elements, where the shock lies inside one. The
# accuracy comes from high-degree elements that are small where the front is. (We cannot switch off the motion
# separately, so this does not tell moving the elements apart from splitting them.)
#
# What the enrichments add comes afterwards. Once the front has its final shape, two layer elements replace a row of
# graded ones, and the run ends with 43 unknowns where polynomials need 95. For very thin fronts they can also save
# time, as [our benchmark](../docs/automatic.md#cost) shows.
#
# ## The shocks that the paper left out
#
# Here are the ramps of chapter 1 again, now with a little viscosity. Each shock should form at $t = 1/2$ and then move
# at speed $b$. Figure 6.3 shows the computed solutions.

# %%
ramps = {b: problems.riemann_ramp(nu, b) for b in offsets}
times = [0, 0.25, 0.5, 1, 1.5]
moving = {b: gf.solve(ramps[b], times, tol=tol) for b in offsets}

figure = riemann_shocks.riemann({f"b = {b:g}": (ramps[b], moving[b]) for b in offsets}, times, carried=False)
run.figure(figure, "automatic_riemann", f"The ramps at {nu_label(nu)}, by the automatic solver.", "6.3")

# %% [markdown]
# At this scale the shocks look like jumps, and there is no ringing. The solver keeps a record of each front in
# `solution.fronts`, with a row $(t, x, \rho)$ for every step. From the last two rows we get its final speed and width.


# %%
def speed_and_width(solution):
    if not solution.fronts:
        return "no front", "no front"
    (t0, x0, _), (t1, x1, rho) = max(solution.fronts, key=lambda path: path[-1, 0])[-2:]
    return f"{(x1 - x0) / (t1 - t0):z.3f}", f"{rho / nu:.2f}"


errors = {b: gf.relative_error(moving[b], gf.exact(ramps[b]), times).max() for b in offsets}
run.table(
    "ramps",
    ["b", "speed of the front", "its width, in units of ν", "largest relative L² error"],
    [[f"{b:g}", *speed_and_width(moving[b]), errors[b]] for b in offsets],
    digits=2,
)

# %% [markdown]
# The speeds are those of Rankine and Hugoniot, (1.4), and the width is $\nu$, as (1.6) predicts for a jump of 2. The
# solver was told neither.
#
# ## Two fronts merge
#
# In a test problem of [Sincovec and Madsen (1975)](../docs/references.md#sincovec-1975), the solution steps down from 1
# to 0.5, and further on to 0.1. The steps start at $x = 1/4$ and $1/2$. By (1.4) the two fronts move at 0.75 and 0.3,
# so the first overtakes the second, at $t = 5/9$. The problem has a closed form: each constant state $U$ has
# $\theta = e^{-U(x - Ut/2)/2\nu}$ in (1.7), and a sum of three such terms solves the heat equation too. Figure 6.4
# shows what the solver makes of it.

# %%
problem, closed_form = problems.merging_fronts(nu)
merging = gf.solve(problem, np.linspace(0, 1, 201), tol=tol)
run.figure(draw.overview(merging), "automatic_merging", f"Merging fronts at {nu_label(nu)}.", "6.4")

error = gf.relative_error(merging, closed_form, merging.times[::4]).max()
print("Largest relative L2 error, at every fourth of the stored times:", rounded(error, 2))

# %% [markdown]
# The two tracked paths meet, and go on as one front from 1 to 0.1, at the speed 0.55.
#
# ## Ever thinner fronts
#
# Linear elements of equal size need a number of unknowns proportional to $1/\nu$. Figure 6.5 shows what the automatic
# solver needs, on four problems. The times at which we measure include the moment of formation or of merging.


# %%
def error_and_unknowns(problem, end, critical=1 / np.pi, exact=None):
    times = np.union1d(np.linspace(0, end, 6), [critical])
    solution = gf.solve(problem, times, tol=tol)
    return gf.relative_error(solution, exact or gf.exact(problem), times).max(), solution.dofs


results = {
    "example 1": [error_and_unknowns(problems.boundary_layer(v), 1) for v in viscosities],
    "example 2": [error_and_unknowns(problems.shock_formation(v), 0.75) for v in viscosities],
    "travelling sine": [error_and_unknowns(problems.travelling_sine(v), 2) for v in viscosities],
    "merging fronts": [error_and_unknowns(p, 1, 5 / 9, u) for p, u in map(problems.merging_fronts, viscosities)],
}
results = {name: np.array(rows) for name, rows in results.items()}

# %%
figure = moving_shocks.against_viscosity(viscosities, results, tol)
run.figure(figure, "automatic_viscosity", "The automatic solver's error and unknowns against the viscosity.", "6.5")
run.table(
    "largest_errors",
    ["problem", "largest relative L² error, over all viscosities"],
    [[name, rows[:, 0].max()] for name, rows in results.items()],
    digits=2,
)

# %% [markdown]
# The error stays below the tolerance throughout. While $\nu$ falls by a factor of 10,000, the unknowns grow less than
# threefold. They grow at all because a forming front passes through every width down to $\nu$, and each factor in width
# takes a few more graded elements.
#
# ## Against linear elements
#
# Next, we give a uniform mesh of linear elements as many unknowns as the automatic solver ever uses, on the travelling
# sine with ten times the viscosity. Figure 6.6 compares them soon after the shock has formed.

# %%
problem, times, t = problems.travelling_sine(10 * nu), np.linspace(0, 2.5, 51), 0.75
automatic = gf.solve(problem, times, tol=tol)
with problems.ringing_expected():
    fem = gf.solve(problem, times, space=gf.Space(np.linspace(0, 2, automatic.dofs + 1)), dt=1e-3)

exact = gf.exact(problem)
titles = {"FEM": f"FEM, {fem.dofs} unknowns", "automatic": f"automatic, at most {automatic.dofs} unknowns"}
panels = {titles["FEM"]: {"FEM": fem, "exact": exact}, titles["automatic"]: {"automatic": automatic, "exact": exact}}
caption = f"A moving shock at {nu_label(problem.nu)} and t = {t}."
run.figure(draw.profiles(panels, t), "automatic_vs_fem", caption, "6.6")

# %% [markdown]
# Linear elements ring, mostly behind the shock, as their Péclet number is far above 1. Figure 6.7 is the whole run as a
# film.

# %%
states = {titles[k]: {k: [draw.curve(u, t) for t in u.times]} for k, u in [("FEM", fem), ("automatic", automatic)]}
frames = lines.film(states, fem.times, ylim=(-1.5, 2.5))
run.film(frames, "moving_shock", "The same run as a film.", "6.7")

# %% [markdown]
# The ringing travels with the shock. At $t = 2$ the shock leaves on the right and comes back in on the left, and the
# automatic solver follows it across that seam.
#
# ## The limit of no viscosity
#
# With $\nu = 0$ a shock has no width for an enrichment to match, so `gf.solve` changes to
# [another method](../docs/inviscid.md): the characteristics and equal areas of chapter 1. Its shocks are true jumps.
# Figure 6.8 shows how the viscous solutions of the travelling sine close in on that one.

# %%
inviscid = problems.travelling_sine(0)
limit = gf.solve(inviscid, 1, tol=tol)
viscous = {v: gf.solve(problems.travelling_sine(v), 1, tol=tol) for v in viscosities}
distances = {norm: np.array([gf.relative_error(u, limit, 1, norm) for u in viscous.values()]) for norm in ("L1", "L2")}

caption = "The travelling sine at t = 1: near its shock, and its distance from the solution for ν = 0."
run.figure(moving_shocks.towards_inviscid(viscous, limit, distances, t=1), "automatic_limit", caption, "6.8")
print("Relative L1 error at nu = 0:", below(gf.relative_error(limit, gf.exact(inviscid), 1, norm="L1"), 1e-12))

# %% [markdown]
# So here the two methods agree in the limit. A viscous front differs from the jump by about its height, over a width
# that is proportional to $\nu$. So the distance falls like $\nu$ in the $L^1$ norm, $\int |v|\,dx$, but only like
# $\sqrt\nu$ in $L^2$. In the same way, a jump that is misplaced by $d$ costs $d$ in $L^1$ and $\sqrt d$ in $L^2$. That
# is why `tol` means the $L^1$ error when $\nu = 0$.
#
# ## What we have learned
#
# * With adaptive, moving elements of high degree, the solver meets its tolerance on standing, moving and merging
#   shocks, without being told where they are.
# * Enrichment is not what makes it accurate. It makes a shock that has formed cheaper to carry. That fits
#   [chapter 10](10_when_enrichment_pays.ipynb), where the least peak errors on 50 unknowns or more all take high
#   degrees, with or without enrichment.
# * The moment of formation is the most costly one here, as it was the least accurate one in the paper.
# * As $\nu$ vanishes, the solutions tend to the one with true jumps, which the solver finds by characteristics.
#
# **Try it.** Add `enrich=False` to the solve for Figure 6.1. What takes the place of the layer elements?
#
# <details><summary>Answer</summary>
#
# Graded elements do. At $t = 1$ there are two short ones on each side of the shock, of degree 10 or 11, and the mesh
# has 93 unknowns in place of 72.
#
# </details>

# %%
run.finish()

# %% [markdown]
# **Next:** [Chapter 7](07_explore.ipynb) puts linear elements, GFEM and this solver side by side, with sliders, so that
# you can see for yourself where each fails.
