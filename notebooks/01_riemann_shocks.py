# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How shocks form, and which ones stand still
#
# Without viscosity, each value of $u$ travels at its own speed along a straight *characteristic*,
# $x = \xi + t\,u_0(\xi)$. Where $u_0$ falls, faster values catch up with slower ones. The first two meet at the
# breaking time
#
# $$t_b = -1/\min u_0'.$$
#
# The paper shows this on a ramp that falls from $b + 1$ to $b - 1$ between $x = 1/2$ and $x = 3/2$. The offset
# $b$ decides whether the shock moves. That matters, because an enrichment is tied to one place.

# %% tags=["parameters"]
offsets = "1.25, 1, 0.5, 0, -1, -1.25"  # the values of b
t_end = 1  # the last time shown
output_dir = "figures"  # where the figures go

# %%
import numpy as np

import gfemcore as gf
from gfemcore.edition import illustrations, problems
from gfemcore.edition.run import Run, table

run = Run("01_riemann_shocks", globals())  # turns the parameters into numbers, and checks them

# %%
ramps = {b: problems.riemann_ramp(nu=0, b=b) for b in offsets}
entropy = {b: gf.exact(problem) for b, problem in ramps.items()}

# %% [markdown]
# ## Past the breaking time
#
# If every value simply goes on along its characteristic, the ramp tips over and the curve has three values at
# some $x$ (dashed). No viscous solution comes near that. As $\nu \to 0$ they tend to the *entropy solution*
# (solid), which cuts off the overhang with a jump and keeps the area under the curve.

# %%
panels = {f"b = {b:g}": (ramps[b], entropy[b]) for b in offsets}
figure = illustrations.riemann(panels, np.linspace(0, t_end, 5), carried=True)
run.figure(figure, "riemann", "The Riemann ramps: characteristic curves (dashed) and entropy solutions (solid).", 2)

# %% [markdown]
# ## The speed of the shock
#
# Keeping the area makes a jump move at the mean of its two sides (Rankine-Hugoniot), which here is $b$. To check
# that, we find the jump in the entropy solution, by bisection for the place where $u$ passes $b$.


# %%
def shock_position(b, t):
    left, right = ramps[b].domain
    for _ in range(40):
        middle = (left + right) / 2
        left, right = (middle, right) if entropy[b](middle, t) > b else (left, middle)
    return left


breaking = {b: problems.breaking_time(ramps[b]) for b in offsets}
speeds = {b: (shock_position(b, breaking[b] + 0.2) - shock_position(b, breaking[b] + 0.1)) / 0.1 for b in offsets}
table(
    ["b", "breaking time", "measured shock speed"],
    [[b, breaking[b], round(speeds[b], 6) + 0.0] for b in offsets],
)

# %% [markdown]
# In the $x$-$t$ plane, the characteristics of the ramp all meet in one point. From there on, those of the two
# plateaus run into the shock (black).

# %%
paths = {
    b: np.array([(t, shock_position(b, t)) for t in np.linspace(breaking[b], max(t_end, breaking[b]), 9)])
    for b in offsets
}
figure = illustrations.characteristics({f"b = {b:g}": (ramps[b], paths[b]) for b in offsets}, t_end)
run.figure(figure, "riemann_characteristics", "Characteristics of the Riemann ramps, and the path of the shock.")
run.finish()

# %% [markdown]
# ## What the results show
#
# Every ramp breaks at $t = 1/2$, and its shock then moves at speed $b$. **Only $b = 0$ gives a standing shock.**
#
# The paper calls the wave stationary whenever the ramp reaches $u = 0$, that is for $|b| \le 1$. One thing does
# stand still in those cases: the point where the dashed curve crosses $u = 0$. But after breaking, that point
# lies on the overhang and is no longer part of the solution. The paper's two examples are not affected: in one
# the shock is held by a wall, and in the other by symmetry. Notebook 06 solves the moving cases.
