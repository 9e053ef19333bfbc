# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The method
#
# Burgers' equation,
#
# $$u_t + u\,u_x = \nu\,u_{xx},$$
#
# steepens smooth data into layers whose width is proportional to the viscosity $\nu$. Linear finite elements
# that are wider than such a layer ring. Shilt, O'Hara and McNamara
# ([arXiv:2110.00554](https://arxiv.org/abs/2110.00554)) keep the coarse mesh and give it the shape of the layer
# instead. This notebook builds their generalized finite element method (GFEM) piece by piece, and ends by
# curing one ringing solution with two more unknowns.

# %% tags=["parameters"]
nu = "1/500"  # viscosity
elements = 11  # number of equal elements; an odd one keeps the shock off the nodes
dt = "1/5000"  # time step
output_dir = "figures"  # where the figures go

# %%
import numpy as np

import gfemcore as gf
from gfemcore.edition import draw, illustrations, problems
from gfemcore.edition.run import Run, table

run = Run("00_method", globals())  # turns the parameters into numbers, and checks them

# %% [markdown]
# ## Hats and patches
#
# Each node $x_\alpha$ has a hat function $\varphi_\alpha$, which is 1 there and falls to 0 at the neighbouring
# nodes. The elements on which it is not zero form its patch $\omega_\alpha$. Everywhere the hats add up to 1:
# they are a *partition of unity*.

# %%
nodes = np.linspace(0, 1, elements + 1)
linear = gf.Space(nodes)
run.figure(illustrations.partition_of_unity(linear), "partition_of_unity", "Patches and hat functions.", 1)

# %% [markdown]
# ## Enrichment
#
# Because the hats add up to 1, the products $\varphi_\alpha E$ add up to $E$, for any function $E$ at all. So a
# space that holds those products can represent $E$ exactly, and each of them still lives on one patch only.
# Subtracting the value at the node,
#
# $$\phi_\alpha(x) = \varphi_\alpha(x)\,\bigl(E(x) - E(x_\alpha)\bigr),$$
#
# leaves the span as it is and makes the new function vanish on every node. The coefficient of a hat then remains
# the value of the solution there.
#
# We take for $E$ the profile of a standing shock, $\tanh\bigl((\tfrac12 - x)/2\nu\bigr)$, and enrich only the
# nodes near it.

# %%
enriched = gf.Space(nodes, [gf.Tanh(center=0.5, rho=nu)])
print(linear, enriched, sep="\n")

# %%
x = np.linspace(0, 1, 2001)
shapes = enriched.matrices(x)[0].toarray()
added = np.delete(shapes, enriched.first, axis=1)  # all columns but those of the hats
figure = illustrations.curves(x, {f"function {i + 1}": f for i, f in enumerate(added.T[:8])}, "enriched shape function")
run.figure(figure, "enriched_shapes", "The shape functions that one tanh adds.")

# %% [markdown]
# ## From the equation to a matrix problem
#
# Write $u = \sum_j c_j(t)\,\phi_j(x)$, multiply the equation by each $\phi_i$, and integrate:
#
# $$M\dot c + \nu K c + N(c) = f,\qquad M_{ij} = \int\phi_i\phi_j,\quad K_{ij} = \int\phi_i'\phi_j',\quad
# N(c)_i = \sum_{j,k} c_j c_k \int\phi_i\phi_j\phi_k'.$$
#
# A prescribed slope at an end enters $f$ as $\nu u_x$ times the outward normal. All these integrals are
# independent of time. They are computed once, on panels that shrink towards the layer, since a plain Gauss rule
# would step over it.
#
# * **Start.** $c(0)$ is the $L^2$ projection of the initial data.
# * **Steps.** With $F(c) = \nu Kc + N(c) - f$, Crank-Nicolson asks that
#   $M(c^{n+1} - c^n)/\Delta t + \tfrac12\bigl(F(c^{n+1}) + F(c^n)\bigr) = 0$. Newton's method solves this.
# * **Dirichlet ends.** A penalty $\beta\,(u - g)$ with a very large $\beta$ is added to the row of that end.
# * **Linear systems.** Enriched functions can be nearly, or exactly, dependent. The paper's Algorithm 1 factors
#   the matrix with its diagonal raised by one part in $10^{10}$, and then removes that perturbation by a few
#   corrections.
#
# Several of the paper's formulas for these steps are misprinted; `docs/reproduction.md` lists them.
#
# ## When do linear elements ring?
#
# They stay smooth while the element Péclet number $|u|\,h/2\nu$ is at most 1. As $|u|$ never exceeds its initial
# maximum, that gives the number of elements needed.

# %%
problem = gf.Burgers(nu, lambda x: np.cos(np.pi * x), left=gf.Dirichlet(1), right=gf.Dirichlet(-1))
print(f"Linear elements needed: {problems.elements_for_stability(problem)}. We have {elements}.")

# %% [markdown]
# ## The same mesh, with and without the enrichment

# %%
t = 0.75
solutions = {name: gf.solve(problem, [t], space=space, dt=dt) for name, space in [("FEM", linear), ("GFEM", enriched)]}
exact = gf.exact(problem)
table(
    ["method", "unknowns", "L2 error %", "H1 error %"],
    [
        [name, s.dofs, *(100 * gf.relative_error(s, exact, t, norm) for norm in ("L2", "H1"))]
        for name, s in solutions.items()
    ],
)

# %%
panels = {f"{name}: {elements} elements, {s.dofs} unknowns": {name: s, "exact": exact} for name, s in solutions.items()}
run.figure(draw.profiles(panels, t), "fem_vs_gfem", f"A standing shock at {draw.nu_label(nu)} and t = {t}.")
run.finish()

# %% [markdown]
# ## What the results show
#
# At the standard settings, linear elements would need a mesh of 250 to stay smooth. On 11 they ring through the
# whole domain. Two enriched functions on the same mesh hold the shock, and the ringing nearly disappears.
#
# The price is knowledge: we had to tell the method where the shock stands and how wide it is. Notebooks 02 to 04
# measure how far that carries, and notebook 06 removes the need for it.
