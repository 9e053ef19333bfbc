# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # More widths for the forming shock
#
# In notebook 03 the enriched solution was at its worst while the shock formed. The front then passes through all
# widths between that of an element and its final one, and the space holds only the last. The paper's remedy is to
# add profiles of the widths in between,
#
# $$E_\rho(x) = \tanh\frac{1/2 - x}{2\rho}.$$
#
# The steady state is the case $\rho = \nu$.

# %% tags=["parameters"]
nu = "1/500"  # viscosity
rhos = "1/50, 1/100, 1/200"  # the added widths
elements = "11, 23, 47, 95, 191"  # the meshes
dt = "1/5000"  # time step
times = "0, 0.25, 0.3, 0.35, 0.5, 0.75"  # of the convergence plots; the last one ends the run
reference = "paper"  # or "exact"
output_dir = "figures"  # where the figures go

# %%
import numpy as np

import gfemcore as gf
from gfemcore.edition import claims, draw, illustrations, problems
from gfemcore.edition.draw import nu_label, rho_label
from gfemcore.edition.history import at_dofs, history_times, measure, rate
from gfemcore.edition.run import Run, table

run = Run("04_rho_enrichments", globals())  # turns the parameters into numbers, and checks them

# %%
x = np.linspace(0.35, 0.65, 1201)
shapes = {rho_label(rho) + " (steady state)" * (rho == nu): np.tanh((0.5 - x) / (2 * rho)) for rho in [*rhos, nu]}
run.figure(illustrations.curves(x, shapes, "E(x)"), "rho_profiles", "The shock enrichments.", 30)

# %% [markdown]
# ## The experiment
#
# We compare linear elements, the steady state alone, the steady state with one more width, and with all of them.
# A wider profile enriches more nodes. On the finer meshes the profiles on one node differ very little, so the
# matrices are nearly singular; Algorithm 1 copes with that.

# %%
widths = {
    "fem": [],
    "ss": [nu],
    **{f"ss+{draw.fraction(rho)}": [nu, rho] for rho in rhos},
    "ss+all": [nu, *rhos],
}
labels = dict(zip(widths, ["FEM", "GFEM", *(f"GFEM + {rho_label(rho)}" for rho in rhos), "GFEM + all"]))

problem = problems.shock_formation(nu)
cases = {
    (method, nu, n): {"space": gf.Space(np.linspace(0, 1, n + 1), [gf.Tanh(0.5, rho) for rho in widths[method]])}
    for method in widths
    for n in elements
}
stored = history_times(times)
solutions = gf.sweep(cases, stored, problem=problem, dt=dt, executor=run.threads, progress=False, strict=True)

# %%
target = problems.reference(problem, stored, reference)
errors = {key: measure(solution, target) for key, solution in solutions.items()}
series = {method: [errors[method, nu, n] for n in elements] for method in widths}

# %% [markdown]
# ## Errors against time
#
# Each added width helps for as long as the front is about that wide. Together they flatten the peak.

# %%
shown = list(dict.fromkeys([elements[0], elements[len(elements) // 2]]))
for number, n in zip((31, 32), shown):
    figure = draw.both_norms({labels[method]: errors[method, nu, n] for method in widths})
    run.figure(figure, f"rho_in_time_{n}", f"Example 2, {nu_label(nu)}, {n} elements: errors against time.", number)

# %% [markdown]
# ## Convergence
#
# The number beside a curve is its order on the two finest meshes.

# %%
for number, norm in [(33, "L2"), (34, "H1")]:
    figure = draw.convergence({labels[method]: series[method] for method in widths}, norm, times)
    run.figure(figure, f"rho_{norm}", f"Example 2, {nu_label(nu)}: convergence in {norm} with more widths.", number)

# %%
if len(elements) > 1:
    table(
        ["method", "order in", *(f"t = {t:g}" for t in times)],
        [
            [m, norm, *(f"{rate(series[m], norm, t):z.1f}" for t in times)]
            for norm in ("L2", "H1")
            for m in ("fem", "ss", "ss+all")
        ],
    )

# %% [markdown]
# ## Against the paper's numbers
#
# The rule for a match, and the $H^1$ norm weighted by $2h$, are those of notebook 03.

# %%
claims.compare(run, errors)

# %% [markdown]
# The paper says that all widths together lower the peak error 4 to 5 times on 11 elements, and over 10 times on
# 47. These are our ratios of the peaks.

# %%
table(
    ["elements", "L2", "H1", "H1 weighted by 2h"],
    [
        [
            n,
            *(errors["ss", nu, n].at(k, "peak") / errors["ss+all", nu, n].at(k, "peak") for k in ("L2", "H1", "H1w")),
        ]
        for n in shown
    ],
    digits=2,
)

# %% [markdown]
# Its conclusion claims roughly 100 times less error than linear elements *with as many unknowns*. We read the FEM
# error at that count from its convergence curve, and divide it by the GFEM error.

# %%
end = times[-1]
table(
    ["elements", "unknowns", "L2, peak", "H1, peak", f"L2, t = {end:g}", f"H1, t = {end:g}"],
    [
        [
            n,
            h.dofs,
            *(at_dofs(series["fem"], h.dofs, k, t) / h.at(k, t) for t in ("peak", end) for k in ("L2", "H1")),
        ]
        for n, h in zip(elements, series["ss+all"])
        if h.dofs <= series["fem"][-1].dofs
    ],
    digits=2,
)

# %% [markdown]
# ## How much of the error is the reference's own?
#
# We measure the richest space against both references, and the paper's reference against the exact solution.

# %%
exact = gf.exact(problem)
fine_fem = target if reference == "paper" else problems.reference(problem, stored)
best = solutions["ss+all", nu, elements[-1]]
pairs = [(best, fine_fem), (best, exact), (fine_fem, exact)]
table(
    ["norm", "t", "GFEM against 5000 elements %", "GFEM against exact %", "5000 elements against exact %"],
    [
        [k, t, *(100 * gf.relative_error(a, b, t, k) for a, b in pairs)]
        for k in ("L2", "H1")
        for t in times[len(times) // 2 :]
    ],
    digits=2,
)
run.finish()

# %% [markdown]
# ## What the results show
#
# At the standard settings:
#
# * More widths do flatten the peak, by about the factors that the paper states.
# * "100 times" holds in $L^2$ at the end of the run, from 23 elements on. At the peak it takes 95 elements. In
#   $H^1$ the measured gain stays below 100, and at late times the reference caps it.
# * On the finest mesh, nearly all of the measured error after the shock has formed belongs to the reference. That
#   is why the curves in the last panels run together.
#
# The widths were still picked by hand, for a shock whose place was known. Notebook 06 lets the solver pick them.
