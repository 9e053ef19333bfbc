# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Example 2: a shock forms inside the domain
#
# The wave $u_0 = \cos \pi x$ on $[0, 1]$ is held at $1$ on the left and $-1$ on the right. Both halves flow towards
# the middle. Around $t = 1/\pi$ they form a shock at $x = 1/2$, which settles into the steady state
#
# $$u_{ss} = \sqrt{2k}\,\tanh\Bigl(\frac{\sqrt{2k}}{2\nu}\bigl(\tfrac12 - x\bigr)\Bigr).$$
#
# Since the final shape is known, the paper uses it as the enrichment. How well does that work at the end, and how
# well on the way there?

# %% tags=["parameters"]
viscosities = "1/50, 1/100, 1/500, 1/1000"  # the values of nu
elements = "11, 23, 47, 95, 191"  # the meshes
dt = "1/5000"  # time step
times = "0, 0.25, 0.3, 0.35, 0.5, 0.75"  # of the convergence plots; the last one ends the run
reference = "paper"  # or "exact"
output_dir = "figures"  # where the figures go

# %%
import numpy as np

import gfemcore as gf
from gfemcore.edition import claims, draw, problems
from gfemcore.edition.draw import fraction, nu_label
from gfemcore.edition.history import history_times, measure, rate
from gfemcore.edition.run import Run, table

run = Run("03_shock_formation", globals())  # turns the parameters into numbers, and checks them

# %% [markdown]
# ## The problem and its references
#
# The constant $k$ makes the steady state meet the end values. It is so close to $1/2$ that the enrichment can
# simply be $\tanh\bigl((\tfrac12 - x)/2\nu\bigr)$. The last column is the mesh that linear elements would need.

# %%
problem = {
    nu: gf.Burgers(nu, lambda x: np.cos(np.pi * x), left=gf.Dirichlet(1), right=gf.Dirichlet(-1)) for nu in viscosities
}
table(
    ["nu", "k", "breaking time", "elements for Peclet 1"],
    [
        [
            fraction(nu),
            f"{problems.steady_constant(nu):.12f}",
            problems.breaking_time(p),
            problems.elements_for_stability(p),
        ]
        for nu, p in problem.items()
    ],
)

# %% [markdown]
# The paper's reference is a run on 5000 linear elements. In all space-time plots the colour scale is the range of
# the exact solution. Values that leave it show in orange (above) or pale pink (below).

# %%
stored = history_times(times)
references = {nu: problems.reference(problem[nu], stored, reference) for nu in viscosities}
figure = draw.contours({nu_label(nu): references[nu] for nu in viscosities}, stored, (-1, 1))
run.figure(figure, "shock_references", "Example 2: reference solutions.", 17)

# %% [markdown]
# By the end of the run, the references have all but reached the steady state.

# %%
x = np.linspace(0, 1, 5001)
gaps = {nu: np.abs(references[nu](x, times[-1]) - problems.steady_state(nu, x)).max() for nu in viscosities}
table(["nu", "largest gap to the steady state"], [[fraction(nu), gap] for nu, gap in gaps.items()], digits=1)

# %% [markdown]
# ## The experiment
#
# Each mesh is solved twice: with linear elements (`fem`), and with the steady state added (`ss`). By default
# `Tanh` enriches the nodes where the profile is within $\pm 0.99$, and one element beyond. The paper's meshes all
# have an odd number of elements, so the shock never falls on a node.

# %%
names = {"fem": "FEM", "ss": "GFEM"}
cases = {
    (method, nu, n): {"problem": problem[nu], "space": gf.Space(np.linspace(0, 1, n + 1), enrichments)}
    for nu in viscosities
    for method, enrichments in [("fem", []), ("ss", [gf.Tanh(center=0.5, rho=nu)])]
    for n in elements
}
solutions = gf.sweep(cases, stored, dt=dt, executor=run.threads, progress=False, strict=True)
errors = {(method, nu, n): measure(solution, references[nu]) for (method, nu, n), solution in solutions.items()}

# %% [markdown]
# ## Errors against time
#
# Both methods start alike, as the enrichment says nothing about a cosine. When the shock forms, the FEM error
# rises and stays up. The GFEM error peaks, and then falls as the solution approaches the profile that it was
# given.

# %%
for number, norm in [(18, "L2"), (19, "H1")]:
    panels = {
        f"{name}, {nu_label(nu)}": (norm, {f"{n} elements": errors[method, nu, n] for n in elements})
        for method, name in names.items()
        for nu in viscosities
    }
    figure = draw.histories(panels, columns=max(len(viscosities), 2))
    run.figure(figure, f"shock_{norm}_in_time", f"Example 2: {norm} error against time.", number)

# %% [markdown]
# The peak is visible in the solutions themselves. FEM rings from the moment of breaking. GFEM sheds a weaker
# ripple at that moment, when the front is too steep for the hats and still wider than the enrichment.

# %%
shown = [elements[0], elements[len(elements) // 2]]
for number, n in zip((20, 21), dict.fromkeys(shown)):
    panels = {
        f"{name}, {nu_label(nu)}, {solutions[method, nu, n].dofs} unknowns": solutions[method, nu, n]
        for method, name in names.items()
        for nu in viscosities
    }
    figure = draw.contours(panels, stored, (-1, 1), columns=max(len(viscosities), 2))
    run.figure(figure, f"shock_contours_{n}", f"Example 2: FEM and GFEM on {n} elements.", number)

# %% [markdown]
# ## Convergence
#
# There is one figure for each viscosity, first in $L^2$ and then in $H^1$. The number beside a curve is its order
# on the two finest meshes; smooth solutions give 2 and 1.


# %%
def convergence_figures(norm, first_number):
    for number, nu in enumerate(viscosities, first_number):
        series = {name: [errors[m, nu, n] for n in elements] for m, name in names.items()}
        figure = draw.convergence(series, norm, times, nu_label(nu))
        name = f"shock_{norm}_nu_{fraction(nu).replace('/', '_')}"
        run.figure(figure, name, f"Example 2, {nu_label(nu)}: convergence in {norm}.", number)


convergence_figures("L2", 22)

# %%
convergence_figures("H1", 26)

# %%
if len(elements) > 1:
    table(
        ["method", "nu", "order in", *(f"t = {t:g}" for t in times)],
        [
            [
                m,
                fraction(nu),
                norm,
                *(f"{rate([errors[m, nu, n] for n in elements], norm, t):z.1f}" for t in times),
            ]
            for norm in ("L2", "H1")
            for m in names
            for nu in viscosities
        ],
    )

# %% [markdown]
# ## Against the paper's numbers
#
# A value *matches* if it is within 2 % of the printed one, plus half a unit of the last printed digit.
#
# Our $H^1$ norm is the standard one, $\int v^2 + v_x^2$. The paper does not define its own, and its values are
# smaller. They come close if the slope is weighted by twice the element size, $\int v^2 + 2h\,v_x^2$, so we show
# that too. The weight is an inference from the numbers; the paper does not state it.

# %%
claims.compare(run, errors)

# %% [markdown]
# The captions give the unknowns of the enriched spaces.

# %%
if run.standard:
    printed = {11: [16, 16, 14, 14], 47: [60, 54, 50, 50]}
    table(
        ["elements", "printed", "ours"],
        [[n, dofs, [solutions["ss", nu, n].dofs for nu in viscosities]] for n, dofs in printed.items()],
    )

# %% [markdown]
# The text also says that on 95 elements, once the shock has formed, the $H^1$ error is above 30 % for FEM and
# below 2 % for GFEM. It names no viscosity.

# %%
if run.standard:
    percent = {
        (nu, t): [100 * errors[m, nu, 95].at("H1", t) for m in names] for nu in viscosities for t in (0.35, 0.5, 0.75)
    }
    table(
        ["nu", "t", "FEM %", "GFEM %", "claim holds"],
        [[fraction(nu), t, fem, gfem, fem > 30 and gfem < 2] for (nu, t), (fem, gfem) in percent.items()],
    )

# %% [markdown]
# ## How much of the error is the reference's own?
#
# The GFEM curves flatten at late times. The paper blames its reference, but has no exact solution to check that
# with. There is one: the Hopf-Cole transformation turns a constant end value into a linear boundary condition for
# the heat equation, and `gf.exact` solves that.

# %%
end, n = times[-1], elements[-2 if len(elements) > 2 else -1]
rows = []
for nu in viscosities:
    exact, gfem = gf.exact(problem[nu]), solutions["ss", nu, n]
    fine_fem = references[nu] if reference == "paper" else problems.reference(problem[nu], [end])
    pairs = [(gfem, fine_fem), (gfem, exact), (fine_fem, exact)]
    rows += [
        [norm, fraction(nu), *(100 * gf.relative_error(a, b, end, norm) for a, b in pairs)] for norm in ("L2", "H1")
    ]
print(f"GFEM on {n} elements at t = {end:g}")
header = ["norm", "nu", "against 5000 elements %", "against exact %", "5000 elements against exact %"]
table(header, sorted(rows, key=lambda row: row[0], reverse=True), digits=2)
run.finish()

# %% [markdown]
# ## What the results show
#
# At the standard settings:
#
# * The paper's main result reproduces. A few unknowns shaped like the steady shock cut the final error by orders
#   of magnitude, and the unknown counts are those of its captions.
# * Its $L^2$ values for FEM match. Its $H^1$ values for FEM match only with the weight $2h$. Most of its GFEM
#   values are somewhat larger than ours; `docs/reproduction.md` says what we tried in order to explain that.
# * "Above 30 % against below 2 %" describes $\nu = 1/500$ at the later times, not all four viscosities.
# * For the two thinnest shocks, the paper's final GFEM errors are mostly the errors of its reference. The method
#   is better than the paper could measure.
# * The weak point is the moment of formation, which the next notebook takes up.
