# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 4. More widths for the forming shock
#
# In [chapter 3](03_shock_formation.ipynb) the enriched solution was at its worst while the shock formed. The front was
# then too steep for the hats, and not yet as thin as the enrichment. The paper's remedy (its section 4.2.3) is to add
# profiles for the widths in between,
#
# $$E_\rho(x) = \tanh\frac{1/2 - x}{2\rho}. \tag{4.1}$$
#
# The steady state is the case $\rho = \nu$. In this chapter we find out which widths the front passes through, and what
# each added profile buys. We recompute the paper's figures 30 to 34, and test its final claim of over 100 times less
# error than linear elements.

# %% tags=["parameters"]
nu = 1 / 500  # viscosity
rhos = [1 / 50, 1 / 100, 1 / 200]  # the added widths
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
    nu=read.positive,
    rhos=read.list_of(read.positive),
    elements=read.element_counts,
    dt=read.positive,
    times=read.times,
    reference=read.one_of("paper", "exact"),
    blend=read.yes_or_no,
)

# %%
import numpy as np

import gfemcore as gf
from gfembook.history import at_dofs, floor_of, history_times, measure, shown_meshes
from gfembook.paper import claims, problems
from gfembook.plots import draw, lines
from gfembook.plots.lines import Panel
from gfembook.plots.style import fraction, norm_label, nu_label
from gfembook.run import Run

run = Run("04_rho_enrichments", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## Which widths does the front pass through?
#
# Figure 30 shows the paper's three added profiles beside the steady state.

# %%
x = np.linspace(0.35, 0.65, 1201)
shapes = {f"ρ = {fraction(rho)}": np.tanh((0.5 - x) / (2 * rho)) for rho in rhos}
shapes[f"ρ = {fraction(nu)}, the steady state"] = np.tanh((0.5 - x) / (2 * nu))
run.figure(lines.curves(x, shapes, "E(x)"), "rho_profiles", "The shock enrichments.", 30)

# %% [markdown]
# Each is 2 to 2.5 times as wide as the next. To see when each might be of use, we need a width for the front itself.
# The slope of (4.1) at its centre is $-1/2\rho$, so we define
#
# $$\rho(t) = \frac{-1}{2\,u_x(1/2, t)}.$$
#
# Without viscosity, (1.2) gives $u_x(1/2, t) = -\pi/(1 - \pi t)$, and hence $\rho = (t_b - t)/2$ with $t_b = 1/\pi$.
# The width would shrink at a steady rate and reach zero at the breaking time. Figure 4.1 shows what viscosity makes of
# that.

# %%
problem = gf.Burgers(nu, lambda x: np.cos(np.pi * x), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
exact, stored, end = gf.exact(problem), history_times(times), times[-1]

front_width = np.array([-1 / (2 * exact.gradient(0.5, t)) for t in stored])
caption = f"The width of the front at {nu_label(nu)}, and the widths of the enrichments."
curves = {f"ρ = {fraction(rho)}": ([0, end], [rho, rho]) for rho in [*rhos, nu]}
curves["exact solution"] = stored, front_width
run.figure(lines.figure([Panel("", "t", "width of the front", curves, log="y")]), "front_width", caption, "4.1")

# %% [markdown]
# The front sweeps through all three added widths between $t = 0.28$ and $0.36$, and then settles on $\rho = \nu$. So
# each profile can match it only for a moment. The hope is that their combinations fill the gaps in between. The front
# at that stage is not exactly a tanh either, but the hats can correct a smooth remainder.
#
# ## The experiment
#
# On uniform meshes, we compare linear elements ("FEM"), the steady state alone ("GFEM"), the steady state with one
# added width ("GFEM + ρ = 1/50", and so on), and the steady state with all added widths ("GFEM + all"). Each profile
# enriches the nodes of its own region, by the rule of chapter 3, so a wider one can cost more unknowns. As there, none
# acts in its blending elements. Profiles on one node are nearly dependent; [chapter 0](00_method.ipynb) measured that,
# and showed how the solver copes.

# %%
one_more = {f"GFEM + ρ = {fraction(rho)}": [nu, rho] for rho in rhos}
widths = {"FEM": [], "GFEM": [nu], **one_more, "GFEM + all": [nu, *rhos]}
target = problems.reference(problem, stored, reference)  # the paper's: 5000 linear elements
own_error = floor_of(target, problem, times)  # the dotted floor of the figures, as in chapters 2 and 3
claims.show_floors(run, {nu: own_error})


def study(widths):
    runs = {}
    for n in elements:
        space = gf.Space(np.linspace(0, 1, n + 1), [gf.Tanh(center=0.5, rho=rho) for rho in widths], blend=blend)
        with problems.ringing_expected(not widths):
            solution = gf.solve(problem, stored, space=space, dt=dt)
        runs[n] = measure(solution, target, floor=own_error)
    return runs


studies = {method: study(widths[method]) for method in widths}
steady, all_widths = studies["GFEM"], studies["GFEM + all"]
coarse, middle, _ = shown_meshes(elements)  # 11 and 47

# %% [markdown]
# Figure 4.2 looks at the front on the coarsest mesh, at the time when the steady state alone has its largest $H^1$
# error.

# %%
worst = stored[steady[coarse].norms["H1"].argmax()]
panels = {
    f"{name}: {coarse} elements, {runs[coarse].dofs} unknowns": {name: runs[coarse].solution, "exact": exact}
    for name, runs in [("GFEM", steady), ("GFEM + all", all_widths)]
}
caption = f"The forming front at {nu_label(nu)} and t = {worst:g}, with the steady state alone and with all widths."
run.figure(draw.profiles(panels, worst, xlim=(0.3, 0.7)), "rho_forming_front", caption, "4.2")

# %% [markdown]
# With the steady state alone, the solution is a sharp step between straight lines, where the true front has round
# shoulders. With all widths, it has the shoulders too.
#
# ## Errors against time
#
# Figure 31 follows the six spaces through the run, on the coarsest mesh.


# %%
def against_time(n, number):
    figure = draw.both_norms({method: runs[n] for method, runs in studies.items()}, f"{nu_label(nu)}, {n} elements")
    run.figure(figure, f"rho_in_time_{n}", f"Example 2 on {n} elements: errors against time, with more widths.", number)


against_time(coarse, 31)

# %% [markdown]
# All widths together flatten the peak. A single added width lowers the peak too, but can be a mixed blessing: around
# $t = 0.28$, the $L^2$ curve for $\rho = 1/100$ lies above that of the steady state alone. Figure 32 has 47 elements.

# %%
against_time(middle, 32)

# %% [markdown]
# Here the single widths take turns. The widest helps first and the narrowest last, in the order in which the front
# passes them. The table puts numbers on the harm that they can do.

# %%
rows = []
for n in dict.fromkeys([coarse, middle]):
    for method in [method for method in widths if method.startswith("GFEM +")]:
        ratio = studies[method][n].norms["L2"] / steady[n].norms["L2"]
        peaks = studies[method][n].at("L2", "peak") / steady[n].at("L2", "peak")
        rows.append([n, method, studies[method][n].dofs, peaks, ratio.max()])
run.table(
    "added_widths",
    ["elements", "space", "unknowns", "ratio of the peaks", "largest ratio at one time"],
    rows,
    digits=2,
    caption="The L² error divided by that with the steady state alone. Above 1, the added widths do harm.",
)

# %% [markdown]
# Every added width lowers the peak. But $\rho = 1/100$ on 11 elements, and $\rho = 1/200$ on 47, are for a while 1.4
# and 1.3 times as bad as no added width at all. All widths together do no such harm on these two meshes.
#
# How can a larger space do worse? Galerkin's method finds the best approximation in the space only for a symmetric
# problem, such as Poisson's, and only in its energy norm. In $L^2$, or with advection, there is no such guarantee.
# Moreover, an error made at one time is carried on to later ones, so the richer space does not start each step from the
# same state.
#
# ## Convergence
#
# Figure 33 plots the $L^2$ error against the unknowns. The orders beside each panel are those on the two finest meshes.

# %%
figure = draw.convergence(studies, "L2", times, nu_label(nu))
run.figure(figure, "rho_L2", "Example 2: convergence in L², with more widths.", 33)

# %% [markdown]
# At $t = 0$ every enrichment is a waste of unknowns. At $t = 0.3$ and $0.35$, while the front forms, the added widths
# gain most over the steady state alone. By the end of the run, all curves with added widths run into one floor. It is
# the dotted line, the reference's own error. Figure 34 shows the $H^1$ error.

# %%
figure = draw.convergence(studies, "H1", times, nu_label(nu))
run.figure(figure, "rho_H1", "Example 2: convergence in H¹, with more widths.", 34)

# %% [markdown]
# The floor is even plainer here, and with all widths the two finest meshes have one at $t = 0.35$ already. Chapter 3
# found two causes for such floors: the reference's own error, and the cut-off of the enriched region. To see what lies
# below this one, we measure the space with all widths against the exact solution.

# %%
fine_fem = target if reference == "paper" else problems.reference(problem, stored)
best = all_widths[elements[-1]].solution
pairs = [(best, fine_fem), (best, exact), (fine_fem, exact)]
run.table(
    "against_exact",
    ["norm", "t", "GFEM against 5000 elements", "GFEM against exact", "5000 elements against exact"],
    [
        [norm_label(norm), f"{t:g}", *(100 * gf.relative_error(a, b, t, norm) for a, b in pairs)]
        for norm in ("L2", "H1")
        for t in times[len(times) // 2 :]
    ],
    digits=2,
    caption=f"Errors in percent. GFEM has {elements[-1]} elements and all widths.",
)

# %% [markdown]
# With all widths, the floor is the reference's: from $t = 0.5$ on, the true error is over ten times smaller than the
# measured one. The steady state alone is another matter. Its last two points in the final panel of Figure 33 lie
# *above* the floor, and that is the cut-off of chapter 3. The added profiles have wider regions, and so cover most of
# the tail that it leaves out.
#
# ## Against the paper
#
# The paper gives eight peak errors for this study. We measure them as it seems to, with the three inferred choices of
# [chapter 3](03_shock_formation.ipynb#Against-the-paper's-numbers), and use the same rule for a match.

# %%
cases = {(method, nu, n): runs[n] for method, runs in studies.items() for n in elements}
claims.compare(run, claims.MORE_WIDTHS, cases)

# %% [markdown]
# Seven of the eight match, to every printed digit. The other one is 3 % lower here, and we do not know why. From these
# values the paper concludes that all widths together lower the peak 4 to 5 times on 11 elements, and over 10 times on
# 47. Here are our ratios.

# %%
rows = []
for n in dict.fromkeys([coarse, middle]):
    one, four = claims.with_gauss_rule(steady[n]), claims.with_gauss_rule(all_widths[n])
    rows.append([n, *(one.at(norm, "peak") / four.at(norm, "peak") for norm in ("L2", "weighted H1", "H1"))])
caption = "The peak error with the steady state alone, divided by that with all widths."
run.table("peak_ratios", ["elements", "L²", "weighted H¹", "standard H¹"], rows, digits=2, caption=caption)

# %% [markdown]
# Our ratios are 5.3 and 23 in $L^2$, and 3.9 and 11 in the weighted $H^1$ norm, which bears the paper out. In the
# standard $H^1$ norm they fall a little short. With all widths, though, the largest $H^1$ error no longer occurs while
# the shock forms. It comes before $t = 0.2$, when the front is still far wider than any profile.
#
# Its conclusion claims "roughly greater than 100 times" less error than linear elements *with as many unknowns*, on a
# uniform mesh. We read the FEM error for that many unknowns off its convergence curve, and divide it by the error with
# all widths. We do so while the front forms, at the end, and for the largest error of each run, whenever that occurs.
# For the end we also use the exact solution. The finest mesh is left out, as its unknowns lie beyond the end of that
# curve.

# %%
fem, forming = studies["FEM"], times[len(times) // 3]  # t = 0.3
true_fem = {n: measure(fem[n].solution, exact, [end]) for n in elements}
rows = []
for norm in ("L2", "H1"):
    for n in elements:
        if all_widths[n].dofs <= fem[elements[-1]].dofs:  # beyond that, FEM has no curve to read
            true = measure(all_widths[n].solution, exact, [end])
            gains = [
                at_dofs(fem, all_widths[n].dofs, norm, t) / all_widths[n].at(norm, t) for t in ("peak", forming, end)
            ]
            true_gain = at_dofs(true_fem, true.dofs, norm, end) / true.at(norm, end)
            rows.append([norm_label(norm), n, true.dofs, *gains, true_gain])
run.table(
    "gain_over_fem",
    [
        "norm",
        "elements",
        "unknowns",
        "largest errors",
        f"at t = {forming:g}",
        "at the end",
        "at the end, against exact",
    ],
    rows,
    digits=2,
    caption="The error of linear elements with as many unknowns, divided by that of GFEM with all widths.",
)

# %% [markdown]
# The claim holds in $L^2$ at the end of the run, from 23 elements on. For the largest error it does not hold: the gain
# is 22 to 96. At $t = 0.3$, before linear elements have begun to ring, the $L^2$ gain is at most 10. In the standard
# $H^1$ norm the measured gain never exceeds 67, but at the end of the run it is the reference that caps it. Against the
# exact solution, that gain is above 100 on all four meshes.
#
# ## What we have learned
#
# * A forming front passes through a range of widths in a short time, and a few profiles spaced by a factor of about 2
#   cover it. Together they lower the peak error by about the factors that the paper states.
# * One added width alone can make the error worse for part of the run.
# * At the end of the run, the true gain over a uniform mesh of linear elements with as many unknowns is above 100,
#   except in $L^2$ on the coarsest mesh. The largest error of the run is about 10 to 100 times smaller.
#
# That ends the paper. The widths were still picked by hand, for a shock whose place was known, and the rival was told
# nothing. [Chapter 10](10_when_enrichment_pays.ipynb) tells it the same: in this example's peak error, several widths
# on linear elements then lead graded linear elements by a factor of 2.5 at most, and from 50 unknowns on they lose to
# high degrees on a graded mesh. With high degrees of its own, GFEM draws level again.
# [Chapter 12](12_following_shocks.ipynb) builds the enrichment that changes in time, to which the paper points at its
# close.
#
# **Try it.** Set `rhos = [1 / 25, 1 / 50, 1 / 100, 1 / 200]`. Does a fourth, wider profile help on 11 elements?
#
# <details><summary>Answer</summary>
#
# A little. The peak errors fall from 0.75 to 0.60 % in $L^2$, and from 11 to 7.7 % in $H^1$. That takes 30 unknowns in
# place of 24.
#
# </details>

# %%
run.finish()

# %% [markdown]
# **Next:** [Chapter 5](05_your_own_problem.ipynb) opens the tools, and solves a problem of your own from a few
# parameters. To stay with the method, go on to [chapter 10](10_when_enrichment_pays.ipynb) first. It asks whether
# enrichment still pays against rivals that know as much about the shock.
