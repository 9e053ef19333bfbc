# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 3. A shock forms
#
# The paper's second example (its section 4.2) is the one that we met in [chapter 0](00_method.ipynb):
#
# $$u_t + u\,u_x = \nu\,u_{xx}, \qquad u(x, 0) = \cos\pi x, \qquad u(0, t) = 1, \quad u(1, t) = -1.$$
#
# Both halves flow towards the middle. Around $t = 1/\pi$ they form a shock at $x = 1/2$, which by symmetry stays there.
# Its final shape is known, and the paper uses that as the enrichment. How well does this work at the end, and how well
# on the way there?
#
# We recompute the paper's figures 17 to 29. Then we use the exact solution, which the paper did not have, to find out
# what limits the final accuracy. Last, we compare its printed numbers with ours, and find what it takes to reproduce
# them.

# %% tags=["parameters"]
viscosities = [1 / 50, 1 / 100, 1 / 500, 1 / 1000]  # the values of nu
elements = [11, 23, 47, 95, 191]  # the meshes
dt = 1 / 5000  # time step
times = [0, 0.25, 0.3, 0.35, 0.5, 0.75]  # of the convergence plots; the last one ends the run
reference = "paper"  # or "exact"
blend = False  # True lets an enrichment act in its blending elements too; see chapter 0
output_dir = "figures"  # where the figures go
figure_format = "png"  # or "pdf" or "svg"
figure_style = None  # or a Matplotlib style file, laid over ours

# %% tags=["readers"]
from gfembook.parameters import Parameters, read

# How each parameter is read, if it comes as text.
parameters = Parameters(
    viscosities=read.list_of(read.positive),
    elements=read.element_counts,
    dt=read.positive,
    times=read.times,
    reference=read.one_of("paper", "exact"),
    blend=read.yes_or_no,
)

# %%
from itertools import pairwise, product

import numpy as np
from scipy.optimize import brentq

import gfemcore as gf
from gfembook.chapters import shock_formation
from gfembook.history import at_dofs, floor_of, history_times, measure, rate, shown_meshes
from gfembook.paper import claims, problems
from gfembook.plots import draw, spacetime
from gfembook.plots.style import fraction, norm_label, nu_label
from gfembook.run import Run

run = Run("03_shock_formation", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## The solution and its steady state
#
# As in [chapter 2](02_boundary_layer.ipynb), the reference is the paper's: a run on 5000 linear elements. Figure 17
# shows it for the four viscosities.

# %%
ends = {"left": gf.Dirichlet(1), "right": gf.Dirichlet(-1)}
problem = {nu: gf.Burgers(nu, lambda x: np.cos(np.pi * x), **ends) for nu in viscosities}
stored, end = history_times(times), times[-1]
references = {nu: problems.reference(problem[nu], stored, reference) for nu in viscosities}

# %%
figure = draw.references({nu_label(nu): references[nu] for nu in viscosities}, stored, times, (-1, 1), ends=(1, -1))
run.figure(figure, "shock_references", "Example 2: the reference solutions, over x and t and as profiles.", 17)

# %% [markdown]
# The pale wedge is the descent from 1 to $-1$. It narrows until viscosity stops it, and from then on little changes.
# The state that it settles into is the profile (1.6) of [chapter 1](01_riemann_shocks.ipynb), at rest:
#
# $$u_{ss} = a\,\tanh\frac{a\,(1/2 - x)}{2\nu}, \qquad\text{where}\quad a\,\tanh\frac{a}{4\nu} = 1. \tag{3.1}$$
#
# The second equation makes the profile meet the boundary values. (The paper writes $a = \sqrt{2k}$.) The table solves
# it, and checks how near the references have come to (3.1) by the end of the run.

# %%
x = np.linspace(0, 1, 5001)
rows = []
for nu in viscosities:
    a = brentq(lambda a, nu: a * np.tanh(a / (4 * nu)) - 1, 1, 2 + 4 * nu, args=(nu,), xtol=1e-15)
    gap = np.abs(references[nu](x, end) - a * np.tanh(a * (0.5 - x) / (2 * nu))).max()
    rows.append([fraction(nu), f"{a:.12f}", gap, int(np.ceil(round(1 / (2 * nu), 9)))])
run.table(
    "steady_state", ["ν", "a", "largest gap to the steady state", "linear elements for Péclet number 1"], rows, digits=1
)

# %% [markdown]
# To ten digits $a = 1$, so the enrichment can simply be
#
# $$E(x) = \tanh\frac{1/2 - x}{2\nu}.$$
#
# The gap is largest for the mildest shock, which settles most slowly. For the two thin ones it is the reference's own
# error. The last column says what a uniform mesh of linear elements would need. For the two thinner shocks, even the
# finest of our meshes is too coarse.
#
# As in chapter 2, we measure the reference against the exact solution. Its error is the floor of the figures below.

# %%
floors = {nu: floor_of(references[nu], problem[nu], times) for nu in viscosities}
claims.show_floors(run, floors)

# %% [markdown]
# ## The experiment
#
# Each uniform mesh is solved twice: with linear elements ("FEM"), and with $E$ added ("GFEM"). By default, `gf.Tanh`
# enriches the nodes that the paper does: those where $|E| \le 0.99$, and those up to one element further out. The
# enrichment acts without its [blending elements](00_method.ipynb#Blending-elements), as the paper's seems to. All
# meshes have an odd number of elements, so the shock lies in the middle of one.


# %%
def study(nu, enrichments=()):
    runs = {}
    for n in elements:
        space = gf.Space(np.linspace(0, 1, n + 1), enrichments, blend=blend)
        with problems.ringing_expected(not enrichments):
            solution = gf.solve(problem[nu], stored, space=space, dt=dt)
        runs[n] = measure(solution, references[nu], floor=floors[nu])
    return runs


fem = {nu: study(nu) for nu in viscosities}
gfem = {nu: study(nu, [gf.Tanh(center=0.5, rho=nu)]) for nu in viscosities}
methods = {"FEM": fem, "GFEM": gfem}
coarse, middle, fine = shown_meshes(elements)  # 11, 47 and 95, as in the paper's figures
thin = viscosities[len(viscosities) // 2]  # 1/500, at which we look most closely

# %% [markdown]
# Before any norms, look at the solutions. Figure 3.1 shows the coarsest mesh while the shock forms, and afterwards.

# %%
fields = {"FEM": fem[thin][coarse].solution, "GFEM": gfem[thin][coarse].solution, "reference": references[thin]}
late = times[len(times) // 2 :]
figure = draw.snapshots(fields, late, nu_label(thin), box=((0.33, 0.52), (0.4, 1.2)))
caption = f"Example 2 on {coarse} elements, without and with the tanh. The lower row magnifies the grey box."
run.figure(figure, "shock_profiles", caption, "3.1")

# %% [markdown]
# At $t = 0.35$ the true front is already too steep for the hats, but still wider than $E$. GFEM has to build it from a
# step and straight lines, and misses its round shoulder, as the first close-up shows. Later the front *is* $E$, and
# only a ripple remains. Linear elements go the other way: their ringing grows until it fills the domain.
#
# ## Errors against time
#
# Figure 18 shows the $L^2$ errors of all forty runs, with FEM above and GFEM below.


# %%
def against_time(norm):
    panels = {
        f"{name}, {nu_label(nu)}": (norm, {f"{n} elements": runs[nu][n] for n in elements})
        for name, runs in methods.items()
        for nu in viscosities
    }
    return draw.histories(panels, columns=max(len(viscosities), 2))


run.figure(against_time("L2"), "shock_L2_in_time", "Example 2: the L² error against time.", 18)

# %% [markdown]
# Both methods start alike, since $E$ says nothing about a cosine. When the shock forms, the FEM error rises and stays
# up. The GFEM error peaks, and then falls as the solution approaches the profile that it was given. Figure 19 shows the
# $H^1$ errors.

# %%
run.figure(against_time("H1"), "shock_H1_in_time", "Example 2: the H¹ error against time.", 19)

# %% [markdown]
# The peak is there too. But note the two panels at the lower right: after the peak, several meshes land on one level
# line. That is the dotted floor, and so the reference's error and not GFEM's. We come back to it below.
#
# Figure 20 shows the runs on the coarsest mesh over $x$ and $t$. The exact solution stays between $-1$ and 1, the pale
# part of the scale. The darker a colour is, the larger the overshoot, on a logarithmic scale.


# %%
def over_x_and_t(n, number):
    panels = {
        f"{name}, {nu_label(nu)}\n{runs[nu][n].dofs} unknowns": runs[nu][n].solution
        for name, runs in methods.items()
        for nu in viscosities
    }
    figure = spacetime.contours(panels, stored, (-1, 1), columns=max(len(viscosities), 2))
    run.figure(figure, f"shock_contours_{n}", f"Example 2 on {n} elements: FEM above, GFEM below.", number)


over_x_and_t(coarse, 20)

# %% [markdown]
# This is the paper's main point in one picture. For the thinnest shock, linear elements overshoot by 138 %. Two more
# unknowns bring that down to 15 %. GFEM's ripple is strongest beside the shock as it forms. It then spreads outwards,
# while its crests drift inwards with the flow. Figure 21 has 47 elements.

# %%
over_x_and_t(middle, 21)

# %% [markdown]
# Linear elements now cope with the two milder shocks, whose Péclet numbers are 0.5 and 1.06. They still ring for the
# two thin ones. GFEM's ripple has all but gone.
#
# ## Convergence
#
# The next eight figures plot the error against the unknowns, first in $L^2$ and then in $H^1$, for one viscosity each.
# The orders beside each panel are those on the two finest meshes; a resolved solution gives 2 in $L^2$ and 1 in $H^1$.
# Figure 22 has the mildest shock, which linear elements can resolve.


# %%
def convergence(norm, chosen, number):
    if not chosen:
        run.absent(f"Figure {number}", f"there is one such figure for each viscosity, and you gave {len(viscosities)}")
    for nu in chosen:
        figure = draw.convergence({"FEM": fem[nu], "GFEM": gfem[nu]}, norm, times, nu_label(nu))
        name = f"shock_{norm}_nu_{fraction(nu).replace('/', '_')}"
        run.figure(figure, name, f"Example 2 at {nu_label(nu)}: convergence in {norm_label(norm)}.", number)


convergence("L2", viscosities[:1], 22)  # 1/50

# %% [markdown]
# FEM has order 2 throughout. GFEM starts a little behind, and pulls ahead as the front approaches $E$, so enrichment
# pays even on a mesh that does not ring. In the last panel its curve has a bump: 11 elements do better than 23.
# Figure 23 halves the viscosity.

# %%
convergence("L2", viscosities[1:2], 23)  # 1/100

# %% [markdown]
# At $t = 0.3$ the gain is smaller than before, since the front is then further from this thinner $E$. The bump in the
# last panel has moved: now 47 elements do no better than 23. In Figure 24 the shock is five times thinner again.

# %%
convergence("L2", viscosities[2:3], 24)  # 1/500

# %% [markdown]
# Until $t = 0.3$ the enrichment is now of next to no use. At the end it gains a factor of 210 on 95 elements. But the
# curve falls in steps: it stalls from 23 to 47 elements, and on the last mesh the error *rises*. We come back to that
# below.
#
# FEM's curve has a kink as well, which is why its last order is only 0.5. Figure 3.2 follows that curve through more
# meshes, odd and even.

# %%
counts = [n + extra for n in range(47, 200, 8) for extra in (0, 1)]
with problems.ringing_expected():
    linear = {n: gf.solve(problem[thin], end, space=gf.Space(np.linspace(0, 1, n + 1)), dt=dt) for n in counts}
errors = {n: gf.relative_error(solution, references[thin], end) for n, solution in linear.items()}

caption = f"Linear elements at {nu_label(thin)} and t = {end:g}, on odd and on even meshes."
figure = shock_formation.odd_and_even(errors, {n: linear[n] for n in (95, 96)}, references[thin], end, floors[thin])
run.figure(figure, "odd_and_even", caption, "3.2")
run.table(
    "odd_and_even",
    ["linear elements", "L² error, %"],
    [[n, 100 * errors[n]] for n in (47, 87, 95, 96, 143, 191)],
    digits=2,
)

# %% [markdown]
# The odd meshes lie on a smooth curve, which falls quickly to 1.0 % on 87 elements, and then only to 0.73 % on 143. The
# reason is that the shock lies inside an element. Take a hat as the test function in the steady form of (0.3), and
# integrate $w\,u\,u_x$ by parts. The hat's slope is $\pm 1/h$, so the result says that the mean of $u^2/2 - \nu\,u_x$
# is the same in both its elements, and hence in all. Far from the shock that mean is $1/2$. In the middle element $u$
# falls from some value $c$ to $-c$, and the two terms have the means $c^2/6$ and $2\nu c/h$. So
#
# $$\frac{c^2}{6} + \frac{c}{\mathrm{Pe}} = \frac12, \qquad \mathrm{Pe} = \frac{h}{2\nu}.$$
#
# This gives $c = 1$ for $\mathrm{Pe} = 3$, or 83 elements. One element then takes the whole drop, and nothing sets off
# any ringing. Around there, what remains is the error of a straight line in place of a tanh, and that hardly falls
# until several elements lie within the shock. An even mesh has a node with $u = 0$ on the shock. It must spread the
# drop over two elements, and on 96 of them it rings strongly. So the paper's odd meshes are kind to FEM.
#
# Figure 25 has the thinnest shock.

# %%
convergence("L2", viscosities[3:], 25)  # 1/1000

# %% [markdown]
# At $t = 0.35$ both methods converge with an order below 1, since neither holds the half-formed front. At the end,
# GFEM's error again rises on the last mesh. We turn to the slopes, with the mildest shock again in Figure 26.

# %%
convergence("H1", viscosities[:1], 26)  # 1/50

# %% [markdown]
# FEM has its order 1. GFEM's error ends far below FEM's, but its late curves bend and level off. Figure 27 halves the
# viscosity.

# %%
convergence("H1", viscosities[1:2], 27)  # 1/100

# %% [markdown]
# The late curves level off again, at about twice the height. Figure 28 goes on to $\nu = 1/500$.

# %%
convergence("H1", viscosities[2:3], 28)  # 1/500

# %% [markdown]
# Now the level is 1.3 %. At the end of the run GFEM reaches it with 23 elements, though 47 are worse again. Linear
# elements stay above 25 % there on every mesh. Figure 29 completes the series.

# %%
convergence("H1", viscosities[3:], 29)  # 1/1000

# %% [markdown]
# The level is 2.6 %. So for the two thin shocks it is proportional to $1/\nu$, and has nothing to do with our mesh.
# It is the dotted floor. Linear elements that resolve a shock have a relative $H^1$ error proportional to $h/\nu$, and
# the reference has the fixed $h = 1/5000$.
#
# ## What limits the final accuracy
#
# ### The reference
#
# The paper notes that its reference limits what it can measure, but it knows no exact solution to tell by how much. By
# (1.9) there is one. We measure GFEM against both, and the reference against the exact solution.

# %%
exact = {nu: gf.exact(problem[nu]) for nu in viscosities}
fine_fem = references if reference == "paper" else {nu: problems.reference(problem[nu], [end]) for nu in viscosities}

rows = []
for norm in ("L2", "H1"):
    for nu in viscosities:
        solution = gfem[nu][fine].solution
        pairs = [(solution, fine_fem[nu]), (solution, exact[nu]), (fine_fem[nu], exact[nu])]
        rows.append([norm_label(norm), fraction(nu), *(100 * gf.relative_error(a, b, end, norm) for a, b in pairs)])
header = ["norm", "ν", "GFEM against 5000 elements", "GFEM against exact", "5000 elements against exact"]
run.table(
    "against_exact", header, rows, digits=2, caption=f"Errors in percent at t = {end:g}. GFEM has {fine} elements."
)

# %% [markdown]
# For the two thin shocks in $H^1$, and for the thinnest in $L^2$, the first and the last column nearly agree. There,
# what looked like the error of GFEM is the error of the reference. With 100 unknowns, GFEM has slopes 15 times better
# than the 5000 elements that judge it at $\nu = 1/500$. In these three cases the method is better than the paper could
# measure. The other $L^2$ errors are GFEM's own, and to the other two in $H^1$ both contribute about equally.
#
# ### The cut-off at 0.99, and what blending is worth
#
# The reference explains a curve that levels off, but not one with bumps, as in Figure 24. So we measure that case
# against the exact solution, and try two changes at the rim of the enriched region. One is to switch the blending
# elements on. The other is a wider region, out to $25\,\nu$ on each side of the shock.


# %%
def reach(n):
    """How far from the shock the paper's region extends."""
    return 2 * thin * np.arctanh(0.99) + 1 / n


def enriched_within(n, distance, blend):
    tanh = gf.Tanh(center=0.5, rho=thin, region=(0.5 - distance, 0.5 + distance))
    return gf.solve(problem[thin], stored, space=gf.Space(np.linspace(0, 1, n + 1), [tanh], blend=blend), dt=dt)


rims = {
    "without blending": {n: enriched_within(n, reach(n), blend=False) for n in elements},
    "with blending": {n: enriched_within(n, reach(n), blend=True) for n in elements},
    "out to 25 ν": {n: enriched_within(n, max(25 * thin, reach(n)), blend) for n in elements},
}
final = {name: {n: measure(u, exact[thin], [end]) for n, u in runs.items()} for name, runs in rims.items()}


# %% [markdown]
# Figure 3.3 compares the three. Each curve rises on the last mesh, so it has no order of convergence. The table below
# it also gives the distance $d$ from the shock to the last node that the paper's rule enriches, and the part of the
# profile that lies beyond that node, $1 - \tanh(d/2\nu)$.

# %%
caption = "Example 2: GFEM's final error against the exact solution, as the rim of the enriched region is changed."
run.figure(draw.convergence_in_both_norms(final, end, nu_label(thin), orders=False), "cut_off", caption, "3.3")

rows = []
for n in elements:
    distances = np.abs(np.linspace(0, 1, n + 1) - 0.5)
    d = distances[distances <= reach(n)].max()
    tail = 2 * np.exp(-d / thin) / (1 + np.exp(-d / thin))  # 1 - tanh, without the cancellation
    added = final["out to 25 ν"][n].dofs - final["without blending"][n].dofs
    rows.append([n, d / thin, tail, *(runs[n].at("L2", end) for runs in final.values()), added])
caption = f"The L² error at t = {end:g}, as a fraction, and the unknowns that the wider region adds."
run.table("cut_off", ["elements", "d / ν", "tail beyond d", *final, "added unknowns"], rows, digits=2, caption=caption)

rows = [[name, *(measure(u, references[thin]).percent("L2", "peak") for u in rims[name].values())] for name in rims]
run.table("cut_off_peaks", ["largest L² error of the run, %", *(f"{n} elements" for n in elements)], rows, digits=2)

# %% [markdown]
# The bumps are real, and their cause is the cut-off. The space holds $E$ exactly only up to the last enriched node, and
# the tail beyond is left to the hats, which cannot follow it. The paper's rule puts that node anywhere between
# $5.3\,\nu$ and $5.3\,\nu + h$ from the shock. On the two coarsest meshes it lies far out, and other errors rule. On 47
# elements it lies as far in as it can, and 1 % of the profile is left over. From 95 to 191 elements it moves in again,
# the tail grows fourfold, and the error rises from $4.0 \times 10^{-5}$ to $5.2 \times 10^{-5}$.
#
# A blending element carries much of that tail, at no cost in unknowns. **On 47 elements, blending lowers the final
# error 32 times**, and on the two finer meshes 8 and 2.5 times. So it helps, though less on each finer mesh. (In the
# literature on XFEM, blending elements are known as a [source of error](../docs/references.md#fries-2008), since they
# cannot hold $E$ exactly. That is still better than not holding its tail at all.)
#
# A wider region does better still. For 2 to 14 more unknowns, it lowers the final $L^2$ error on the three finer meshes
# over 800 times if we start without blending, and at least 27 times if we start with it. But **neither change does much
# for the largest error of the run**, which occurs while the shock forms: the second table stays within 10 % of its
# first row.
#
# The wider region has a rise of its own on the last mesh, at a far lower level. That one is due to our package, which
# has a cut-off further out. For fear of rounding errors, it leaves out an enriched function where $E$ varies by less
# than about $10^{-8}$. A test in the repository lowers that threshold, and the rise goes away.
#
# ## Against the paper's numbers
#
# The paper prints 28 errors. Twenty belong to this chapter, and eight to [chapter 4](04_rho_enrichments.ipynb), where
# "GFEM + all" has three more tanh profiles. We say that one *matches* if ours is within 2 % of it, plus half a unit of
# its last digit. "Peak" is the largest error over time.
#
# If we follow the paper's equations and use the usual norms, few of them match. Three choices change that.
#
# 1. **A weight in the $H^1$ norm.** The paper does not define its norms. In place of (0.7), we take
#    $\|v\|^2 = \int v^2\,dx + \frac{2}{n + 1}\int v_x^2\,dx$ on $n$ elements.
# 2. **No blending elements.** The paper says that an enrichment is applied to a local domain. Its equation (9) would
#    let it reach one element further, so we read the words more narrowly than the equation.
# 3. **Sixty Gauss points an element in the norms**, in place of converged integrals. This departs from the paper's
#    text. The only rule that it names, for integrating the enrichments, has 60 points on its coarsest meshes and 10 on
#    its finest.
#
# We make the runs behind all 28 values with and without blending, and measure each in all four ways.


# %%
def printed_runs(blend):
    runs = {}
    for method, nu, n in {claim.case for claim in claims.ALL}:
        widths = {"FEM": [], "GFEM": [nu], "GFEM + all": [nu, 1 / 50, 1 / 100, 1 / 200]}[method]
        space = gf.Space(np.linspace(0, 1, n + 1), [gf.Tanh(0.5, rho) for rho in widths], blend=blend)
        runs[method, nu, n] = measure(gf.solve(problem[nu], stored, space=space, dt=dt), references[nu])
    return runs


if claims.comparable(run):  # the printed values belong to the paper's settings
    by_blend = {blending: printed_runs(blending) for blending in (True, False)}
    ours = {
        (weight, unblended, gauss): [
            claim.ours(by_blend[not unblended][claim.case], weighted=weight, gauss=gauss) for claim in claims.ALL
        ]
        for weight, unblended, gauss in product((False, True), repeat=3)
    }

# %% [markdown]
# Figure 3.4 switches the choices on one after another, and the table counts the matches for every combination.

# %%
if claims.comparable(run):
    stages = {
        "none of the three": ours[False, False, False],
        "+ the weight": ours[True, False, False],
        "+ no blending": ours[True, True, False],
        "+ 60 points": ours[True, True, True],
    }
    caption = "Our values over the paper's 28 printed ones, as the three choices are switched on."
    run.figure(shock_formation.matches(claims.ALL, stages), "matches", caption, "3.4")
    rows = []
    for choices, values in ours.items():
        matching = [sum(claim.agrees_with(v, slack) for claim, v in zip(claims.ALL, values)) for slack in (0.02, 0)]
        rows.append([*("yes" if choice else "" for choice in choices), *matching])
    run.table(
        "matches", ["the weight", "no blending", "60 points", "values that match", "to every printed digit"], rows
    )
else:
    run.absent("Figure 3.4, with its table,", claims.NOT_COMPARABLE)

# %% [markdown]
# The matches rise from 6 to 13 with the weight, to 21 without blending, and to 22 with the Gauss rule. That last choice
# adds only one, but it takes the values that agree to every printed digit from 14 to 20.
#
# **All three choices are inferences.** The paper states none of them, and we have not seen its code. We picked them
# from 56 variants, all tried against these same 28 numbers in a study that is not part of this book. So some of the
# agreement may be due to the picking. The second choice has no number to adjust; the other two have.
# [Another page](../docs/reproduction.md#the-printed-values) lists what else was tried.
#
# Here are this chapter's twenty values, and then the six of all 28 that still differ.

# %%
cases = {(name, nu, n): runs[nu][n] for name, runs in methods.items() for nu in runs for n in elements}
claims.compare(run, claims.ONE_WIDTH, cases)

if claims.comparable(run):
    rows = [
        [claim.description, claim.percent, value, f"{100 - 100 * value / float(claim.percent):.0f}"]
        for claim, value in zip(claims.ALL, ours[True, True, True])
        if not claim.agrees_with(value)
    ]
    run.table("differing_values", ["the value that differs", "printed, %", "computed, %", "ours is lower by, %"], rows)
else:
    run.absent("The table of the values that differ", claims.NOT_COMPARABLE)

# %% [markdown]
# All eight values for FEM match. The six that differ are all for GFEM, and ours are 3 to 14 % lower. We do not know
# why.
#
# The paper's captions also give the unknowns of GFEM on two meshes. They agree with ours, and blending does not change
# them.

# %%
if claims.comparable(run):
    captions = {11: [16, 16, 14, 14], 47: [60, 54, 50, 50]}  # of the paper's figures 20 and 21
    run.table(
        "unknowns",
        ["elements", "source", *map(nu_label, viscosities)],
        [
            row
            for n, counts in captions.items()
            for row in ([n, "the paper", *counts], [n, "ours", *(gfem[nu][n].dofs for nu in viscosities)])
        ],
        caption="Unknowns of GFEM.",
    )
else:
    run.absent("The table of the paper's unknowns", claims.NOT_COMPARABLE)

# %% [markdown]
# ## Against the paper's words
#
# The paper's section 4.2.2 makes three more statements that we can test. The first is that **linear elements are
# slightly better before the shock forms**. We divide the GFEM error by the FEM error, once on the same mesh, and once
# for as many unknowns. For the second, we read the FEM error off its convergence curve.

# %%
early = times[:2]
rows = []
for nu in viscosities:
    h = gfem[nu][middle]
    same_mesh = [h.at("L2", t) / fem[nu][middle].at("L2", t) for t in early]
    on_the_curve = h.dofs <= fem[nu][elements[-1]].dofs
    same_unknowns = [h.at("L2", t) / at_dofs(fem[nu], h.dofs, "L2", t) if on_the_curve else "" for t in early]
    rows.append([fraction(nu), *same_mesh, *same_unknowns])
header = ["ν", *(f"{kind}, t = {t:g}" for kind in ("same mesh", "same unknowns") for t in early)]
run.table("early_ratios", header, rows, caption=f"The L² error of GFEM on {middle} elements, divided by that of FEM.")

# %% [markdown]
# On this mesh and at these times, the enrichment itself does no harm beyond 1 %. But it costs unknowns, and for as many
# unknowns GFEM starts 9 to 56 % behind. So the statement holds, mainly in that sense.
#
# The second is that on 95 elements, once the shock has mostly formed, the **$H^1$ error is above 30 % for FEM and below
# 2 % for GFEM**. The paper names no viscosity.

# %%
rows = []
for nu in viscosities:
    both = [claims.with_gauss_rule(runs[nu][fine]) for runs in methods.values()]
    rows.append([fraction(nu), *(history.percent("weighted H1", t) for t in late for history in both)])
caption = f"H¹ errors in percent on {fine} elements, measured as the paper seems to."
run.table("late_H1_errors", ["ν", *(f"{name}, t = {t:g}" for t in late for name in methods)], rows, caption=caption)

# %% [markdown]
# Both halves hold together only for $\nu = 1/500$, at $t = 0.5$ and $0.75$.
#
# The third is that GFEM's **convergence in $H^1$ is below the optimal order on all meshes**, which the paper puts down
# to the ripples from the moment of formation. Here are the orders from each mesh to the next, in the standard norm of
# our figures, and against both yardsticks.

# %%
if len(elements) > 1:
    rows = []
    for nu in viscosities:
        true_errors = {n: measure(gfem[nu][n].solution, exact[nu], [end]) for n in elements}
        for name, runs in [("reference", gfem[nu]), ("exact", true_errors)]:
            orders = [rate({m: runs[m], n: runs[n]}, "H1", end) for m, n in pairwise(elements)]
            rows.append([fraction(nu), name, *(f"{order:z.1f}" for order in orders)])
    header = ["ν", "measured against", *(f"{m} to {n} elements" for m, n in pairwise(elements))]
    run.table(
        "orders",
        header,
        rows,
        caption=f"Orders of GFEM in H¹ at t = {end:g}. The optimal order of linear elements is 1.",
    )
else:
    run.absent("The table of orders", "an order takes two meshes")

# %% [markdown]
# Against the reference, 13 of the 16 orders are below 1, so the observation mostly stands for the end of the run. But
# for the two thin shocks the zeros are the reference's floor, and not the work of ripples. Against the exact solution
# the orders jump about, from below 0 to above 1 for every viscosity, and most wildly for the thin shocks. By the end of
# the run the solution is almost exactly $E$, and we have seen how much then depends on where the last enriched node
# happens to fall.
#
# ## What we have learned
#
# * The paper's main result reproduces. A few unknowns shaped like the steady shock remove nearly all the ringing. On 95
#   equal elements they cut the final $L^2$ error by a factor of 43 for the mildest shock, and of over 1000 for the
#   thinnest.
# * Of its 28 printed errors, 22 match ours, if we make three choices that it does not state. Six differ by 3 to 14 %.
# * On the finer meshes, two things limit the final accuracy: its reference, and, as we saw at $\nu = 1/500$, the
#   cut-off of the enriched region at 0.99. Both are easy to remove.
# * These gains are over a uniform mesh, which knows nothing of the shock. A graded mesh that is told as much has a
#   smaller peak error than this GFEM, though its final slopes are worse on few unknowns
#   ([chapter 10](10_when_enrichment_pays.ipynb)).
# * The real weak point is the moment of formation, which neither of those remedies helps.
#
# **Try it.** Set `reference = "exact"`, and watch the common floor in Figures 19, 28 and 29 give way. What sets the
# levels that remain?
#
# <details><summary>Answer</summary>
#
# On the finer meshes, the cut-off does. At $\nu = 1/500$ the final $H^1$ error is 1.4 % on 47 elements, 0.087 % on 95
# and 0.22 % on 191, in the same order as the tails beyond the last enriched node. The wider region of Figure 3.3 takes
# all three below 0.001 %.
#
# </details>

# %%
run.finish()

# %% [markdown]
# **Next:** [Chapter 4](04_rho_enrichments.ipynb) takes up the weak point, and adds wider profiles for the moment at
# which the shock forms.
