# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own problem
#
# This notebook solves
#
# $$u_t + u\,u_x = \nu\,u_{xx} + f(x, t)$$
#
# for whatever the cell below describes. Edit that cell, or set its values from the command line:
#
# ```
# papermill notebooks/05_your_own_problem.ipynb out.ipynb -p nu 1/200 -p initial "4*x*(1-x)" -p output_dir run1
# ```
#
# Formulas are arithmetic, such as `0.5 + sin(pi*x)`, `x^2` or `heaviside(0.5 - x)`; they are never run as Python.
# `docs/parameters.md` lists what they may contain.

# %% tags=["parameters"]
nu = "1/1000"  # viscosity
initial = "sin(2*pi*x) + sin(pi*x)/2"  # a formula in x
domain = "0, 1"  # its two ends
left = 0  # u at the left end, as a formula in t; or neumann(formula) for the slope
right = 0  # the same at the right end
periodic = False  # true joins the two ends
source = 0  # a formula in x and t
t_end = 1  # the last time
frames = 101  # how many evenly spaced times to keep
tol = 1e-6  # the relative L2 error that the automatic solver aims for
elements = "auto"  # or a number of equal elements, for the paper's method with the three settings below
degree = 1  # of the polynomials on those elements
enrichments = "none"  # such as tanh(0.5, 1/500); exponential(100, 0.8, 1); heaviside(1)
dt = "auto"  # time step on those elements; auto takes 2000 steps
output_dir = "figures"  # where the figures and the solution go

# %%
import numpy as np

import gfemcore as gf
from gfemcore.edition import draw, illustrations
from gfemcore.edition.history import measure
from gfemcore.edition.run import Run

run = Run("05_your_own_problem", globals())  # turns the parameters into numbers and functions, and checks them

# %% [markdown]
# ## The problem

# %%
problem = gf.Burgers(nu, initial, domain, left, right, source or None, periodic)
times = np.linspace(0, t_end, frames)
print(f"nu = {nu:g}, u(x, 0) = {initial}, on {list(domain)}, source {source}")
print("periodic ends" if periodic else f"left: {left}, right: {right}")

# %% [markdown]
# ## Solving it
#
# Unless you give a number of `elements`, the solver chooses the mesh, the enrichments and the steps to meet `tol`.
# With one, it uses the paper's method on exactly the space that you describe, and the error is yours to judge.

# %%
unused = {"degree", "enrichments", "dt"} if elements is None else {"tol"}
if clash := sorted(unused & set(run.changed)):
    raise gf.InputError(
        f"{clash[0]} has no effect with elements = {elements or 'auto'}: change elements, or leave it out"
    )

if elements is None:
    solution = gf.solve(problem, times, tol=tol)
else:
    space = gf.Space(np.linspace(*domain, elements + 1), enrichments, degree)
    solution = gf.solve(problem, times, space=space, dt=dt or t_end / 2000)

# %%
run.figure(illustrations.overview(solution), "your_problem", "Your own problem: profiles and space-time plot.")
run.solution(solution, "your_problem")

# %% [markdown]
# ## How wrong is it?
#
# Without a source, and with periodic ends or constant end values, there is an exact solution to compare with.
# Otherwise the automatic solver's own estimate is the best that we have.

# %%
try:
    exact = gf.exact(problem)
except gf.InputError as reason:
    print(f"No exact error: {reason}.")
    if solution.error_estimate is not None:
        print(f"The solver estimates a relative L2 error of at most {solution.error_estimate:.1e}.")
else:
    history = measure(solution, exact, times[:: -max(frames // 20, 1)][::-1])
    label = f"{'automatic' if elements is None else 'GFEM' if enrichments else 'FEM'}, {solution.dofs} unknowns"
    run.figure(draw.both_norms({label: history}), "your_problem_errors", "Your own problem: errors against time.")
    worst = history.at("L2", "peak")
    # The digits of an error this small differ between machines, and the stored notebook must not.
    within = run.standard and worst <= tol
    print("The relative L2 error stays within tol." if within else f"Largest relative L2 error: {worst:.2e}")
run.finish()

# %% [markdown]
# ## What the results show
#
# At the standard settings a shock forms near $x = 0.6$ and drifts to the right as it decays. The solver finds it,
# follows it, and keeps the $L^2$ error within `tol`, which says nothing about the $H^1$ error beside it.
#
# The solution is now in `output_dir`, as `your_problem.npz`, or as `custom_05_your_problem.npz` if you changed a
# parameter. `gf.load` reads it back whole, and `np.load` finds sampled arrays `x`, `t` and `u` in it.
