# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 2. A boundary layer
#
# The paper's first example (its section 4.1) is a single wave between two walls:
#
# $$u_t + u\,u_x = \nu\,u_{xx}, \qquad u(x, 0) = \sin\pi x, \qquad u(0, t) = u(1, t) = 0.$$
#
# As $u$ is positive, the wave drifts to the right and runs into the wall at $x = 1$, where it has to drop to zero. It
# does so in a *boundary layer*, whose width is proportional to $\nu$. For $\nu = 0$ the layer is a jump, which appears
# at the breaking time $t = 1/\pi$ of [chapter 1](01_riemann_shocks.ipynb).
#
# We first watch linear elements fail on this layer. Then we enrich them: with an exponential for $\nu > 0$, and with a
# step for $\nu = 0$. Along the way we recompute the paper's figures 3 to 16, and test what it says of them.

# %% tags=["parameters"]
viscosities = [1 / 10, 1 / 50, 1 / 100, 0]  # for the study of linear elements
nu = 1 / 100  # for the exponential enrichment
elements = [11, 23, 47, 95, 191]  # the meshes
dt = 1 / 5000  # time step
times = [0, 0.25, 0.318, 0.5, 0.75, 1]  # of the convergence plots; the last one ends the run
reference = "paper"  # or "exact"
blend = False  # True lets an enrichment act in its blending elements too; see chapter 0
output_dir = "figures"  # where the figures go
figure_format = "png"  # or "pdf" or "svg"
figure_style = None  # or a Matplotlib style file, laid over ours

# %% tags=["readers"]
from gfembook.parameters import Parameters, read

# How each parameter is read, if it comes as text.
parameters = Parameters(
    viscosities=read.list_of(read.not_negative),
    nu=read.positive,
    elements=read.element_counts,
    dt=read.positive,
    times=read.times,
    reference=read.one_of("paper", "exact"),
    blend=read.yes_or_no,
)

# %%
import numpy as np
from scipy.special import ive

import gfemcore as gf
from gfembook.history import floor_of, history_times, measure, rate, shown_meshes
from gfembook.paper import claims, problems
from gfembook.plots import draw, spacetime
from gfembook.plots.style import fraction, norm_label, nu_label
from gfembook.run import Run

run = Run("02_boundary_layer", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## What the solution looks like
#
# To measure errors we need a reference. We take the paper's, so that our numbers can be compared with its own. For
# $\nu > 0$ that is a run on 5000 linear elements, and for $\nu = 0$ the solution by characteristics, (1.1).
# `problems.reference` computes them, at the times `stored`: one every 0.005, and those in `times`. Figure 3 shows them.

# %%
stored, end = history_times(times), times[-1]
walls = {"left": gf.Dirichlet(0), "right": gf.Dirichlet(0)}
problem = {v: gf.Burgers(v, lambda x: np.sin(np.pi * x), (0, 1), **walls) for v in [*viscosities, nu, 0]}
references = {v: problems.reference(problem[v], stored, reference) for v in problem}

# %%
figure = draw.references({nu_label(v): references[v] for v in viscosities}, stored, times, (0, 1), ends=(0, 0))
run.figure(figure, "layer_references", "Example 1: the reference solutions, over x and t and as profiles.", 3)

# %% [markdown]
# In the upper row time runs upwards, and the crest of the wave is the warm band that leans towards the wall. At
# $\nu = 1/10$ the wave has largely diffused before it arrives. The smaller $\nu$ is, the more of it survives and the
# more abruptly it ends. At $\nu = 0$ the later profiles reach the wall with a finite height, and drop there.
#
# A run on 5000 elements has an error of its own, which the table gives. It is a *floor*: a smaller error cannot be
# measured against this reference. Wherever a curve in this chapter or the next two comes within a factor of 3 of the
# floor, the figure draws that as a dotted line, and gives no order.

# %%
floors = {v: floor_of(references[v], problem[v], times) for v in problem}
claims.show_floors(run, floors)

# %% [markdown]
# ### Why not the Fourier series?
#
# This problem has a classical exact solution ([Kutluay et al. 1999](../docs/references.md#kutluay-1999)). With $u = 0$
# on both boundaries, (1.9) says that $\theta_x = 0$ there. So the heat equation (1.7) is solved by a cosine series,
# which gives the paper's (28) and (29):
#
# $$u = 2\pi\nu\,\frac{\sum_{n \ge 1} n\,a_n\,e^{-n^2\pi^2\nu t}\sin n\pi x}
# {a_0 + \sum_{n \ge 1} a_n\,e^{-n^2\pi^2\nu t}\cos n\pi x}, \tag{2.1}$$
#
# where the $a_n$ are the cosine coefficients of $\theta(x, 0) = \exp\bigl(-(1 - \cos\pi x)/2\pi\nu\bigr)$. The paper
# does not use it, and cites its slow convergence for small $\nu$. There is a second obstacle, which more terms do not
# remove. At first $\theta$ falls from 1 on the left to $e^{-1/\pi\nu}$ on the right. There the terms of the denominator
# must cancel to that tiny number, and rounding errors of $10^{-16}$ do not cancel with them. We sum 400 terms, and
# compare with `gf.exact`, whose heat kernels have no such trouble.


# %%
def fourier_series(nu, x, t, terms=400):
    n = np.arange(terms)
    a = np.where(n > 0, 2, 1) * ive(n, 1 / (2 * np.pi * nu)) * np.exp(-((n * np.pi) ** 2) * nu * t)
    phase = np.pi * np.outer(x, n)
    with np.errstate(divide="ignore", invalid="ignore"):  # the denominator cancels to nothing for small nu
        return 2 * np.pi * nu * (np.sin(phase) @ (n * a)) / (np.cos(phase) @ a)


x = np.linspace(0, 1, 2001)
rows = []
for v in (1 / 50, 1 / 100, 1 / 200):
    errors = np.abs(fourier_series(v, x, 0.25) - gf.exact(problems.boundary_layer(v))(x, 0.25))
    worst = np.nan_to_num(errors, nan=1).clip(max=0.5).max()  # the series may even end in 0/0
    rows.append([fraction(v), np.exp(-1 / (np.pi * v)), int(-np.log10(2 * worst))])
run.table("fourier_series", ["ν", "smallest θ at t = 0", "correct decimals of the series at t = 0.25"], rows, digits=1)

# %% [markdown]
# At $\nu = 1/50$ the series still has nine correct decimals. At $\nu = 1/100$ it has two, too few to judge a good
# method, and at $1/200$ none. The paper was right to avoid it.
#
# ## Linear elements
#
# Every experiment in this chapter has the same form. We solve on each of five uniform meshes, and measure the relative
# errors (0.7) at all the stored times. Our figures use the standard $H^1$ norm. The paper seems to give the slope less
# weight on finer meshes ([chapter 3](03_shock_formation.ipynb)), so its $H^1$ curves may have other levels and orders.
#
# The exponential below acts without its [blending element](00_method.ipynb#Blending-elements), as the paper's seems to.
# In this example that hardly matters, since the layer has died away at the rim of the enriched region. The step is an
# exception to that rule: it sits on one node, and always acts in the last element.


# %%
def study(viscosity, enrichments=()):
    runs = {}
    for n in elements:
        space = gf.Space(np.linspace(0, 1, n + 1), enrichments, blend=blend)
        with problems.ringing_expected(not enrichments):
            solution = gf.solve(problem[viscosity], stored, space=space, dt=dt)
        runs[n] = measure(solution, references[viscosity], floor=floors[viscosity])
    return runs


fem = {v: study(v) for v in problem}
coarse, middle, fine = shown_meshes(elements)  # 11, 47 and 95, as in the paper's figures

# %% [markdown]
# Figure 4 plots the $L^2$ error against the number of unknowns, with a panel for each time. On these logarithmic axes,
# a method of order $r$ gives a line of slope $-r$. To the right of each panel stands each curve's order, measured
# between its two finest meshes. Theory expects 2.

# %%
by_viscosity = {nu_label(v): fem[v] for v in viscosities}
figure = draw.convergence(by_viscosity, "L2", times)
run.figure(figure, "layer_fem_L2", "Example 1: convergence of linear elements in L².", 4)

# %% [markdown]
# For $\nu > 0$ the order is 2 at all times. Once the layer has formed, a smaller viscosity only lifts the curve. For
# $\nu = 0$ the order is 2 until shortly before breaking, and 0 after it: from $t = 0.5$ on, refinement does not help at
# all. Figure 5 shows the $H^1$ error, for which theory expects order 1.

# %%
figure = draw.convergence(by_viscosity, "H1", times)
run.figure(figure, "layer_fem_H1", "Example 1: convergence of linear elements in H¹.", 5)

# %% [markdown]
# Again theory holds for $\nu > 0$. For $\nu = 0$ the late order is $-1$, so the error *doubles* when $h$ is halved.
# That is the mark of ringing whose height stays the same while its wavelength shrinks. (Where the reference jumps, our
# $H^1$ norm leaves out the jump itself, whose slope is not square-integrable.)
#
# Figure 6 shows the ringing on the coarsest mesh. The exact solution stays between 0 and 1, which is the pale part of
# the colour scale. Any darker colour is an overshoot, and the bar tells how large. That part of the scale is
# logarithmic, so that small overshoots show too.


# %%
def titled(method, viscosity, history):
    return {f"{method}, {nu_label(viscosity)}, {history.dofs} unknowns": history.solution}


def linear_elements(n):
    return spacetime.contours({nu_label(v): fem[v][n].solution for v in viscosities}, stored, (0, 1))


run.figure(linear_elements(coarse), f"layer_fem_{coarse}", f"Example 1 on {coarse} linear elements.", 6)

# %% [markdown]
# The stripes start at the wall, and spread upstream. Their strength follows the Péclet number $h/2\nu$ of
# [chapter 0](00_method.ipynb), which is 0.45, 2.3 and 4.5 in the first three panels. Figure 7 has about four times as
# many elements.

# %%
run.figure(linear_elements(middle), f"layer_fem_{middle}", f"Example 1 on {middle} linear elements.", 7)

# %% [markdown]
# Now the Péclet number is at most 1.06 for $\nu > 0$, and those panels are clean. For $\nu = 0$ it is infinite on any
# mesh. The stripes are finer, but no weaker.
#
# ## An exponential enrichment
#
# What shape should we add? Close to the wall, the solution changes far faster in $x$ than in $t$, so it is nearly
# steady. Suppose that the flow arrives with speed $U$. Continue $u$ beyond the wall as an odd function, which is again
# a solution and is zero on the wall. It falls from $U$ to $-U$, so by (1.4) it is a standing shock. The layer is the
# left half of that shock's profile (1.6):
#
# $$u \approx U\tanh\frac{U(1 - x)}{2\nu} \approx U\Bigl(1 - 2\,e^{U(x - 1)/\nu}\Bigr), \tag{2.2}$$
#
# where the second form holds in the tail. The exponential is also the exact layer of the linear equation
# $U u_x = \nu u_{xx}$, which is where the paper takes it from. As $U$ is not known in advance, the paper uses its upper
# bound, $\max u_0 = 1$. A constant term and a constant factor make no difference to the space, so $E = e^{x/\nu}$, on
# the nodes in $[0.8, 1]$. Figure 2.1 shows what that does on the coarsest mesh.

# %%
region = (0.8 if blend else min(0.8, 1 - 1 / coarse), 1)  # without blending it must hold a whole element
exponential = study(nu, [gf.Exponential(rate=1 / nu, region=region)])

late = times[len(times) // 2 :]
fields = {"FEM": fem[nu][coarse].solution, "GFEM": exponential[coarse].solution, "reference": references[nu]}
caption = f"Example 1 on {coarse} elements, without and with the exponential."
run.figure(draw.snapshots(fields, late, nu_label(nu)), "exponential_profiles", caption, "2.1")

# %% [markdown]
# Three more unknowns remove the ringing, and the solution turns the corner inside the last element. Figure 8 repeats
# the convergence study. Since the horizontal axis counts unknowns, the enrichment is charged for what it adds.

# %%
methods = {"FEM": fem[nu], "GFEM, exponential": exponential}
figure = draw.convergence(methods, "L2", times, nu_label(nu))
run.figure(figure, "exponential_L2", "Example 1: convergence in L², without and with the exponential.", 8)

# %% [markdown]
# At $t = 0$ there is no layer, and the added unknowns are wasted. From $t = 0.318$ on they pay on every mesh, and most
# of all at $t = 0.5$ and $0.75$. The orders above 2 should not be read as a new law, since no theory covers this range
# of meshes. Figure 9 tells the same story for the slopes.

# %%
figure = draw.convergence(methods, "H1", times, nu_label(nu))
run.figure(figure, "exponential_H1", "Example 1: convergence in H¹, without and with the exponential.", 9)

# %% [markdown]
# At $t = 0.5$, the enriched space with 15 unknowns has better slopes than linear elements with 192. To see when the two
# methods part, Figure 10 follows two of the meshes through time.


# %%
def in_time(plain, enriched, viscosity):
    curves = {f"FEM, {n} elements": plain[n] for n in (coarse, fine)}
    curves |= {f"GFEM, {n} elements": enriched[n] for n in (coarse, fine)}
    return draw.both_norms(curves, nu_label(viscosity))


caption = "Example 1: errors against time, without and with the exponential."
run.figure(in_time(fem[nu], exponential, nu), "exponential_in_time", caption, 10)

moments = [stored[np.abs(stored - share * end).argmin()] for share in (0.1, 0.2, 0.25, 0.5, 0.75, 1)]
run.table(
    "gain_in_time",
    ["elements", "norm", *(f"t = {t:g}" for t in moments)],
    [
        [n, norm_label(norm), *(fem[nu][n].at(norm, t) / exponential[n].at(norm, t) for t in moments)]
        for n in dict.fromkeys([coarse, fine])
        for norm in ("L2", "H1")
    ],
    digits=2,
    caption="The error of FEM divided by that of GFEM, on the same mesh.",
)

# %% [markdown]
# The paper makes two statements about this figure. It finds the errors nearly identical until $t \approx 0.25$. Ours
# part earlier, between $t = 0.1$ and $0.2$, and by $t = 0.25$ they differ by a factor of 1.6 to 3.4. It also reports
# about 10 times less error at later times. That is a fair summary of $t = 1$, where we find 10 to 20, and an
# understatement at $t = 0.5$, where we find 19 to 92.
#
# Why does the gain shrink towards the end? The flow arrives ever more slowly: without viscosity, $U$ is 1 at $t = 0.5$,
# 0.88 at $t = 0.75$ and 0.74 at $t = 1$. By (2.2) the layer then widens, while the enrichment does not. If that is the
# reason, a slower exponential should do better at the end.

# %%
speed = gf.exact(problem[0])(1, end)  # at which the inviscid flow meets the wall at the end of the run
rates = {}
for U in (1.0, max(speed, 0.1)):
    space = gf.Space(np.linspace(0, 1, coarse + 1), [gf.Exponential(rate=U / nu, region=region)], blend=blend)
    rates[U] = measure(gf.solve(problem[nu], late, space=space, dt=dt), references[nu])
run.table(
    "exponential_rates",
    ["U in the enrichment", *(f"t = {t:g}" for t in late)],
    [[f"{U:.2f}", *(history.percent("L2", t) for t in late)] for U, history in rates.items()],
    digits=2,
    caption=f"The L² error of GFEM on {coarse} elements, in percent.",
)

# %% [markdown]
# It does: the slower one is three times better at $t = 1$, and four times worse at $t = 0.5$. So one fixed enrichment
# suits only part of a run.
#
# Figure 11 sums up the section with the whole run on the coarsest mesh.

# %%
panels = {"reference": references[nu]} | titled("FEM", nu, fem[nu][coarse]) | titled("GFEM", nu, exponential[coarse])
caption = f"Example 1 on {coarse} elements, without and with the exponential."
run.figure(spacetime.contours(panels, stored, (0, 1)), "exponential_contours", caption, 11)

# %% [markdown]
# The enriched solution is hard to tell from the reference, with 15 unknowns against 5001.
#
# ## A step, for zero viscosity
#
# With $\nu = 0$ the layer has no width, so the matching enrichment is a step: a Heaviside function that is 0 for
# $x < 1$ and 1 at $x = 1$, on the last node. (That is our reading. The paper says only that the function is zero
# outside the last element.) After the shift (0.4), the new shape function is $-\varphi$ for $x < 1$ and 0 at $x = 1$,
# where $\varphi$ is the last hat.
#
# Call the coefficient of that hat $c$, and that of the new function $d$. Then $u(1) = c$, but the limit from inside is
# $c - d$. The penalty sets $c = 0$, and the equation is free to choose $c - d$. In effect the wall becomes an open end,
# as it should for a flow that leaves.
#
# Integrals do not see a single point, so to them the new function is just $-\varphi$. The mass matrix is therefore
# exactly singular, the kind of case that Algorithm 1 is made for. Figure 2.2 shows the result, with the reference drawn
# up to its limit from inside.

# %%
heaviside = study(0, [gf.Heaviside(at=1)])

panels = {f"{n} elements, ν = 0": {"GFEM": heaviside[n].solution, "reference": references[0]} for n in (coarse, middle)}
caption = f"Example 1 with the step, at t = {end:g}."
run.figure(draw.profiles(panels, end), "heaviside_profiles", caption, "2.2")

# %% [markdown]
# The jump is held, and the solution follows the reference on the whole. But it carries ripples. Figure 12 measures them
# in $L^2$.

# %%
methods = {"FEM": fem[0], "GFEM, step": heaviside}
figure = draw.convergence(methods, "L2", times, nu_label(0))
run.figure(figure, "heaviside_L2", "Example 1 without viscosity: convergence in L², without and with the step.", 12)

# %% [markdown]
# After breaking, the step turns no convergence into slow convergence, of order 0.8. The slopes in Figure 13 fare worse.

# %%
figure = draw.convergence(methods, "H1", times, nu_label(0))
run.figure(figure, "heaviside_H1", "Example 1 without viscosity: convergence in H¹, without and with the step.", 13)

# %% [markdown]
# The $H^1$ error is far below that of linear elements, but it too grows under refinement. Figure 14 shows when the
# damage is done.

# %%
caption = "Example 1 without viscosity: errors against time, without and with the step."
run.figure(in_time(fem[0], heaviside, 0), "heaviside_in_time", caption, 14)

# %% [markdown]
# Both methods lose their accuracy around $t = 1/\pi$. Just before then, the slope at the wall grows without bound, by
# (1.2). That shape is neither a line on each element nor a finished jump, so the space cannot hold it. After that
# moment the $L^2$ error of linear elements keeps growing, while that of the step levels off. Figure 15 shows the whole
# run on the coarsest mesh.


# %%
def without_viscosity(n, number):
    panels = {"reference": references[0]} | titled("FEM", 0, fem[0][n]) | titled("GFEM", 0, heaviside[n])
    caption = f"Example 1 without viscosity on {n} elements, without and with the step."
    run.figure(spacetime.contours(panels, stored, (0, 1)), f"heaviside_contours_{n}", caption, number)


without_viscosity(coarse, 15)

# %% [markdown]
# With the step, the stripes have shrunk to a faint pattern that is born at the wall near the breaking time and travels
# upstream. Without viscosity, nothing damps it. Figure 16 refines the mesh.

# %%
without_viscosity(middle, 16)

# %% [markdown]
# The paper says that refinement mutes these ripples significantly, and to the eye it does. It also finds that the step
# converges poorly in $H^1$. The table gives the ripples' height, and the $H^1$ error both in the standard norm and with
# the weight that the paper seems to use.

# %%
rows = []
for n in elements:
    inside = np.linspace(0, 1, n + 1)[:-1]  # all nodes but the one on the jump
    height = np.abs(heaviside[n].solution(inside, end) - references[0](inside, end)).max()
    rows.append([n, height, heaviside[n].percent("H1", end), heaviside[n].percent("weighted H1", end)])
header = ["elements", "largest error on a node", "H¹ error, %", "weighted H¹ error, %"]
run.table("step_ripples", header, rows, caption=f"The step at ν = 0 and t = {end:g}.")

# %% [markdown]
# The ripples do get lower, by a factor of 3.5 from 11 to 191 elements. But they get shorter faster than that, and so
# steeper: the $H^1$ error grows from 104 to 239 %. They are muted in the values, and not in the slopes. The weighted
# norm counts the slopes less on each finer mesh, and in it the error falls slowly, from 69 to 48 %. That agrees with
# the paper's words.
#
# ## The numbers
#
# The paper gives no error values for this example. Here are ours at the end of the run, for readers who want to test a
# code of their own.

# %%
studies = {
    ("FEM", nu): fem[nu],
    ("GFEM, exponential", nu): exponential,
    ("FEM", 0): fem[0],
    ("GFEM, step", 0): heaviside,
}
run.table(
    "final_errors",
    ["method", "ν", "elements", "unknowns", "L² error, %", "H¹ error, %"],
    [
        [method, fraction(v), n, history.dofs, history.percent("L2", end), history.percent("H1", end)]
        for (method, v), runs in studies.items()
        for n, history in runs.items()
    ],
    caption=f"Example 1 at t = {end:g}.",
)

# %% [markdown]
# For $\nu = 0$, the step brings the $L^2$ error down from 135 % on every mesh to between 7.1 and 0.82 %. The next table
# has the orders from the convergence plots.

# %%
if len(elements) > 1:
    run.table(
        "orders",
        ["method", "ν", "norm", *(f"t = {t:g}" for t in times)],
        [
            [method, fraction(v), norm_label(norm), *(f"{rate(runs, norm, t):z.1f}" for t in times)]
            for (method, v), runs in studies.items()
            for norm in ("L2", "H1")
        ],
        caption="Orders of convergence between the two finest meshes.",
    )
else:
    run.absent("The table of orders", "an order takes two meshes")

# %% [markdown]
# The one thing that we can compare with the paper digit for digit is the number of unknowns, which its captions give.

# %%
if nu == 1 / 100 and {0, nu} <= set(viscosities) and {11, 47} <= set(elements):
    run.table(
        "unknowns",
        ["the paper's figure", "method", "elements", "unknowns there", "ours"],
        [
            [11, "FEM", 11, 12, fem[nu][11].dofs],
            [11, "GFEM, exponential", 11, 15, exponential[11].dofs],
            [15, "GFEM, step", 11, 13, heaviside[11].dofs],
            [16, "FEM", 47, 48, fem[0][47].dofs],
            [16, "GFEM, step", 47, 49, heaviside[47].dofs],
        ],
    )
else:
    run.absent("The table of the paper's unknowns", claims.NOT_COMPARABLE)

# %% [markdown]
# All five agree.
#
# ## How much of the error is the reference's own?
#
# Figures 9 and 10 show the floor. With an exact solution at hand, we can see how much it matters for the best enriched
# run.

# %%
exact = gf.exact(problem[nu])
fine_fem = references[nu] if reference == "paper" else problems.reference(problem[nu], stored)
best = exponential[elements[-1]].solution
pairs = [(best, fine_fem), (best, exact), (fine_fem, exact)]
run.table(
    "against_exact",
    ["norm", "t", "GFEM against 5000 elements", "GFEM against exact", "5000 elements against exact"],
    [
        [norm_label(norm), f"{t:g}", *(100 * gf.relative_error(a, b, t, norm) for a, b in pairs)]
        for norm in ("L2", "H1")
        for t in late
    ],
    digits=2,
    caption=f"Errors in percent, at {nu_label(nu)}. GFEM has {elements[-1]} elements and the exponential.",
)

# %% [markdown]
# In $L^2$ it does not: the reference is over ten times better than the run that it judges. In $H^1$ the two are about
# equally good, so the last points of the late panels in Figure 9 lie too high. In the next chapter this effect will be
# much larger.
#
# ## What we have learned
#
# * Linear elements converge at orders 2 and 1 for $\nu > 0$, but ring at the layer while their Péclet number is well
#   above 1. For $\nu = 0$ they do not converge after breaking.
# * At $\nu = 1/100$, one exponential on three nodes removes the ringing on 11 elements. Which rate suits best changes
#   during the run.
# * A step holds a finished jump, but not the steepening that comes before it.
#
# The last point is the general lesson. An enrichment helps with the shapes that it holds, and a solution passes through
# other shapes on its way there.
#
# **Try it.** Set `nu = 1 / 1000` and `reference = "exact"`. Does the exponential still cope on 11 elements, and when
# does it struggle?
#
# <details><summary>Answer</summary>
#
# Only in part. It lowers the final $L^2$ error from 85 to 5.2 %, but the solution overshoots by 18 %. The error is
# largest at $t = 0.37$, just after the breaking time. As with the step, the steepening wave is too steep for the hats
# and still too wide for the enrichment.
#
# </details>

# %%
run.finish()

# %% [markdown]
# **Next:** [Chapter 3](03_shock_formation.ipynb) takes a shock whose final shape is known exactly. It has the paper's
# main result, and compares our errors with the printed ones.
