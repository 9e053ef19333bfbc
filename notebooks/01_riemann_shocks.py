# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # 1. How shocks form and move
#
# An enrichment is only as good as what we know of the solution. This chapter derives that knowledge from Burgers'
# equation,
#
# $$u_t + u\,u_x = \nu\,u_{xx}.$$
#
# We ask when a shock forms, how fast it moves, and what it looks like inside. Then we solve the equation exactly,
# which gives the later chapters a yardstick. The first half follows the paper's section 3, and corrects one statement
# in it. There are no finite elements here.

# %% tags=["parameters"]
offsets = [1.25, 1, 0.5, 0, -1, -1.25]  # the values of b
t_end = 1  # the last time shown
output_dir = "figures"  # where the figures go
figure_format = "png"  # or "pdf" or "svg"
figure_style = None  # or a Matplotlib style file, laid over ours

# %% tags=["readers"]
from gfembook.parameters import Parameters, read

# How each parameter is read, if it comes as text.
parameters = Parameters(offsets=read.list_of(read.number), t_end=read.positive)

# %%
import numpy as np
from scipy.integrate import cumulative_trapezoid, trapezoid

import gfemcore as gf
from gfembook.chapters import riemann_shocks
from gfembook.plots import lines
from gfembook.plots.lines import Panel
from gfembook.run import Run
from gfembook.tables import below

run = Run("01_riemann_shocks", globals())  # checks the parameters, and collects the figures

# %% [markdown]
# ## Characteristics, and the breaking time
#
# Leave out the viscosity for now. Follow a point $X(t)$ that moves with the flow, $\dot X = u(X, t)$. Along its path,
#
# $$\frac{d}{dt}\,u(X(t), t) = u_t + \dot X\,u_x = u_t + u\,u_x = 0.$$
#
# So $u$ keeps its value there, and hence the point keeps its speed. Its path is a straight line, a *characteristic*.
# The one that starts at $\xi$ is
#
# $$x = \xi + t\,u_0(\xi), \qquad\text{with } u = u_0(\xi) \text{ on it.} \tag{1.1}$$
#
# This gives $u$ at every $x$ for as long as the lines do not cross. To see when they do, differentiate both parts of
# (1.1) by $\xi$, and divide:
#
# $$u_x = \frac{u_0'(\xi)}{1 + t\,u_0'(\xi)}. \tag{1.2}$$
#
# Where the data rise, the slope fades. Where they fall, it grows, and becomes infinite when the denominator vanishes.
# That happens first on the steepest descent, at the *breaking time*
#
# $$t_b = \frac{-1}{\min u_0'}, \tag{1.3}$$
#
# the paper's (25). Both of its examples have $\min u_0' = -\pi$, and so break at $t_b = 1/\pi \approx 0.318$.
#
# The paper illustrates this with a family of ramps, its (26), which it calls Riemann problems. Each falls from $b + 1$
# to $b - 1$ between $x = 1/2$ and $x = 3/2$, and is level outside. The slope is $-2$, so all of them break at
# $t = 1/2$. Figure 2 follows them through that moment. `gf.exact` gives the solid curves, by a formula that we reach
# later on.


# %%
def ramp(nu, b):
    reach = max(3, 1.5 + abs(b) * max(t_end, 1))  # so that the shock stays inside
    left, right = gf.Dirichlet(b + 1), gf.Dirichlet(b - 1)
    return gf.Burgers(nu, lambda x: b + np.clip(2 * (1 - x), -1, 1), (1 - reach, 1 + reach), left, right)


ramps = {b: ramp(nu=0, b=b) for b in offsets}
entropy = {b: gf.exact(problem) for b, problem in ramps.items()}

# %%
panels = {f"b = {b:g}": (ramps[b], entropy[b]) for b in offsets}
figure = riemann_shocks.riemann(panels, np.linspace(0, t_end, 5), carried=True)
caption = "The ramps for ν = 0. Dashed: each value carried along its characteristic. Solid: the solution with a shock."
run.figure(figure, "riemann", caption, 2)

# %% [markdown]
# Each ramp steepens until it is vertical at $t = 1/2$. If the values simply travel on, the profile tips over (dashed),
# and has three values at one $x$. That is no longer a function. The solid curve cuts off the overhang with a jump, a
# *shock*. But where must the jump be put?
#
# ## The speed of a shock
#
# The differential equation cannot tell, as it has no meaning at a jump. What survives is the conservation law behind
# it. Since $u\,u_x = (u^2/2)_x$, the amount of $u$ between two fixed points changes only by the *flux* $u^2/2$ through
# them:
#
# $$\frac{d}{dt}\int_{x_1}^{x_2} u\,dx = \frac{u(x_1)^2}{2} - \frac{u(x_2)^2}{2}.$$
#
# Put the two points closely around a jump from $u_L$ to $u_R$ that moves at speed $s$. In a time $dt$ it turns a length
# $s\,dt$ from $u_R$ into $u_L$, so the left side is $s\,(u_L - u_R)$. The right side is $(u_L^2 - u_R^2)/2$. Dividing
# gives the *Rankine-Hugoniot condition*:
#
# $$s = \frac{u_L + u_R}{2}. \tag{1.4}$$
#
# A shock moves at the mean of its two sides. In Figure 2, that makes the two triangles that it cuts off equal in area.
# For the ramps the mean is $b$. To check, we find the jump at two times, by bisection for the place where $u$ passes
# $b$.


# %%
def shock_position(b, t):
    left, right = ramps[b].domain
    for _ in range(40):
        middle = (left + right) / 2
        left, right = (middle, right) if entropy[b](middle, t) > b else (left, middle)
    return left


x = np.linspace(0, 2, 201)
breaking = {b: -1 / np.gradient(ramps[b].initial(x), x).min() for b in offsets}
speeds = {b: (shock_position(b, breaking[b] + 0.2) - shock_position(b, breaking[b] + 0.1)) / 0.1 for b in offsets}
run.table(
    "shock_speeds",
    ["b", "breaking time", "measured speed of the shock"],
    [[f"{b:g}", f"{breaking[b]:.4f}", f"{speeds[b]:z.4f}"] for b in offsets],
)

# %% [markdown]
# The speed is $b$ in every case. Figure 1.1 shows the same events in the plane of $x$ and $t$.

# %%
later = {b: np.linspace(breaking[b], max(t_end, breaking[b]), 9) for b in offsets}
paths = {b: np.array([(t, shock_position(b, t)) for t in later[b]]) for b in offsets}
figure = riemann_shocks.characteristics({f"b = {b:g}": (entropy[b], [paths[b]]) for b in offsets})
run.figure(figure, "riemann_characteristics", "Characteristics of the ramps, and the path of the shock.", "1.1")

# %% [markdown]
# The characteristics from the ramp all meet in one point, where the shock is born. From then on, those from the two
# plateaus run into it and end there.
#
# **Only $b = 0$ gives a standing shock.** Here we differ from the paper. Its section 3.2 calls the wave stationary
# whenever the ramp reaches $u = 0$, that is for $|b| \le 1$. One thing does stand still in those cases: the point with
# $u = 0$, where the dashed lines of Figure 2 cross the grey one. But unless $b = 0$, the shock swallows that point and
# moves on. This matters because the paper's enrichments are tied to one place. Its two examples are safe: in both,
# symmetry holds the shock in place (in the first, that of a wall and its mirror image).
# [Chapter 6](06_moving_shocks.ipynb) solves the moving cases.
#
# ## Which jumps are allowed
#
# Condition (1.4) is just as happy with a jump upwards, from $-1$ to $1$ say, standing still for ever. Viscosity is not.
# Multiply the viscous equation by $u$, and write it as a balance for the energy $u^2/2$:
#
# $$\Bigl(\frac{u^2}{2}\Bigr)_t + \Bigl(\frac{u^3}{3} - \nu\,u\,u_x\Bigr)_x = -\nu\,u_x^2.$$
#
# Integrate this between two points on either side of a thin front, where $u_x = 0$. As before, a front that moves at
# speed $s$ makes the stored energy grow at the rate $s\,(u_L^2 - u_R^2)/2$. The flux brings in $(u_L^3 - u_R^3)/3$. The
# difference must be dissipated inside the front, and with $s$ from (1.4) it factors:
#
# $$\nu\int u_x^2\,dx = \frac{u_L^3 - u_R^3}{3} - s\,\frac{u_L^2 - u_R^2}{2} = \frac{(u_L - u_R)^3}{12}. \tag{1.5}$$
#
# The left side cannot be negative. So a shock must fall, $u_L > u_R$, which is the *entropy condition*. It says that
# characteristics run into a shock, as in Figure 1.1, and never out of one. The solution for $\nu = 0$ whose jumps obey
# (1.4) and this condition is the *entropy solution*. Figure 1.2 starts from a falling and a rising jump, and lets the
# viscosity shrink.


# %%
def jump(nu, left, right):
    return gf.Burgers(nu, lambda x: np.where(x < 0, left, right), (-2, 2), gf.Dirichlet(left), gf.Dirichlet(right))


x = np.linspace(-1, 1, 1000)
family = {"ν = 0.1": 0.1, "ν = 0.03": 0.03, "ν = 0.01": 0.01, "limit ν = 0": 0}
falling = {label: (x, gf.exact(jump(nu, 1, -1))(x, 0.5)) for label, nu in family.items()}
rising = {label: (x, gf.exact(jump(nu, -1, 1))(x, 0.5)) for label, nu in family.items()}

figure = lines.figure([Panel("a falling jump", "x", "u", falling), Panel("a rising jump", "x", "u", rising)])
run.figure(figure, "entropy_condition", "What has become of two jumps at x = 0 by t = 0.5.", "1.2")

# %% [markdown]
# The falling jump stays a jump in the limit. The rising one opens into a *rarefaction wave* or *fan*, $u = x/t$,
# however small $\nu$ is. In both cases the viscous solutions close in on the entropy solution.
#
# ## Inside the shock
#
# For $\nu > 0$ a shock has a width. Look for a profile that travels unchanged, $u = s + v(z)$ with $z = x - st$, and
# that falls from $v = a$ to $v = -a$. The equation becomes $v\,v' = \nu\,v''$. Integrate once, with $v' = 0$ where
# $v = \pm a$:
#
# $$\nu\,v' = \frac{v^2 - a^2}{2}.$$
#
# Separating the variables gives
#
# $$u = s - a\,\tanh\frac{x - st}{2\rho}, \qquad \rho = \frac{\nu}{a}, \tag{1.6}$$
#
# where $a = (u_L - u_R)/2$ is half the jump, and the origin is arbitrary. This is the paper's enrichment, with $s = 0$
# and $a = 1$. We call $\rho$ the *width*. The tanh reaches $\pm 0.99$ at a distance of $5.3\,\rho$ from the centre, and
# its tails fade like $e^{-|z|/\rho}$. Its steepest slope is $-a^2/2\nu$.
#
# Does a shock that has formed from other data really take this shape? Figure 1.3 shows the ramp with $b = 1/2$ at
# $t = 1$, when its shock should stand at $x = 3/2$.

# %%
viscous = {nu: gf.exact(ramp(nu, b=0.5)) for nu in (0.1, 0.03, 0.01)}
x, z = np.linspace(0.7, 2.3, 1601), np.linspace(-8, 8, 321)
as_it_is = {f"ν = {nu}": (x, u(x, 1)) for nu, u in viscous.items()}
stretched = {f"ν = {nu}": (z, u(1.5 + nu * z, 1)) for nu, u in viscous.items()}
stretched["limit: the profile (1.6)"] = z, 0.5 - np.tanh(z / 2)

panels = [Panel("against x", "x", "u", as_it_is), Panel("in units of the width", "(x − 3/2) / ν", "u", stretched)]
run.figure(lines.figure(panels), "viscous_profile", "The ramp with b = 1/2 at t = 1.", "1.3")
run.table(
    "viscous_profile",
    ["ν", "largest gap to the profile", "dissipation"],
    [
        [f"{nu}", np.abs(u(x, 1) - 0.5 + np.tanh((x - 1.5) / (2 * nu))).max(), trapezoid(nu * u.gradient(x, 1) ** 2, x)]
        for nu, u in viscous.items()
    ],
)

# %% [markdown]
# Measured in their own widths, the three shocks nearly coincide, and the thinner they are, the closer they come to
# (1.6). The dissipation $\nu\int u_x^2\,dx$ does not vanish with $\nu$. It tends to $2/3$, as (1.5) says for a jump
# of 2. A method that does not resolve the shock has to get rid of that energy in some other way, or keep it as ringing.
#
# ## The exact solution
#
# [Hopf (1950) and Cole (1951)](../docs/references.md#hopf-1950) found that Burgers' equation is the heat equation in
# disguise. Write $u = \psi_x$, and integrate the equation once in $x$. The constant of integration, a function of $t$,
# can be absorbed into $\psi$:
#
# $$\psi_t + \tfrac12\psi_x^2 = \nu\,\psi_{xx}.$$
#
# Now put $\psi = -2\nu\ln\theta$. Then $\nu\,\psi_{xx} = -2\nu^2\,\theta_{xx}/\theta + \tfrac12\psi_x^2$, so the
# nonlinear terms cancel, and what is left is
#
# $$\theta_t = \nu\,\theta_{xx}, \qquad u = -2\nu\,\frac{\theta_x}{\theta}. \tag{1.7}$$
#
# On the whole line, $\theta$ is its initial value $\exp\bigl(-\frac{1}{2\nu}\int u_0\,dx\bigr)$, convolved with the
# heat kernel $e^{-(x - \xi)^2/4\nu t}/\sqrt{4\pi\nu t}$. Joining the two exponents,
#
# $$\theta = \frac{1}{\sqrt{4\pi\nu t}}\int e^{-F/2\nu}\,d\xi, \qquad
# F(\xi) = \frac{(x - \xi)^2}{2t} + \int_0^\xi u_0\,dy.$$
#
# A derivative by $x$ brings down the factor $-(x - \xi)/2\nu t$. So (1.7) becomes
#
# $$u(x, t) = \frac{\int \frac{x - \xi}{t}\,e^{-F/2\nu}\,d\xi}{\int e^{-F/2\nu}\,d\xi}. \tag{1.8}$$
#
# So $u$ is a weighted mean of the speeds $(x - \xi)/t$ with which one could have reached $x$. In code, the only trap is
# that the weights overflow. Subtracting the least $F$ cures that.


# %%
def hopf_cole(problem, x, t):
    xi = np.linspace(-4, 6, 20001)
    F = (x[:, None] - xi) ** 2 / (2 * t) + cumulative_trapezoid(problem.initial(xi), xi, initial=0)
    weights = np.exp(-(F - F.min(axis=1, keepdims=True)) / (2 * problem.nu))
    return (weights * (x[:, None] - xi) / t).sum(axis=1) / weights.sum(axis=1)


x = np.linspace(1, 2, 101)
gaps = {nu: np.abs(hopf_cole(ramp(nu, 0.5), x, 1) - u(x, 1)).max() for nu, u in viscous.items()}
run.table(
    "hopf_cole", ["ν", "largest difference from gf.exact"], [[f"{nu}", gap] for nu, gap in gaps.items()], digits=1
)

# %% [markdown]
# Formula (1.8) also ties the chapter together. As $\nu \to 0$, all the weight gathers where $F$ is least. There
# $F'(\xi) = 0$, which reads $x = \xi + t\,u_0(\xi)$: a characteristic. Where several characteristics reach $x$, the one
# with the least $F$ wins, and the shock lies where two of them tie. This rule is the
# [*Lax-Oleinik formula*](../docs/references.md#lax-1957), and it is how `gf.exact` found the entropy solutions above.
# $F$ is called the *action*. Between two such characteristics it changes by $\int u\,dx$ along the overturned curve, so
# a tie means that the shock cuts off equal areas.
#
# The boundaries of an interval need one more step. By (1.7), a constant boundary value $u = g$ means
#
# $$\theta_x = -\frac{g}{2\nu}\,\theta \tag{1.9}$$
#
# there. This condition is linear, so the problem for $\theta$ can still be solved by heat kernels. For $g = 0$ it
# says $\theta_x = 0$, which a mirror image of the data beyond the boundary ensures. For other $g$, each image needs a
# further term with the complementary error function, which we do not derive here. `gf.exact` sums these images, and so
# covers both of the paper's examples.
#
# ## Letting the solver find the shocks
#
# For $\nu = 0$, `gf.solve` works by the ideas of this chapter. It lets every point of the initial curve follow its
# characteristic, and cuts off what has overturned so that the areas on both sides are equal.
# [The manual](../docs/inviscid.md) says how. Unlike (1.8), this also works with a source and with changing inflows.
#
# We try it on a ramp, on two smooth steps, and on a box of height 1 between $x = 0$ and 1. Figure 1.4 lays the solver's
# shocks over the characteristics. Each of those is drawn for as long as the exact solution has its value, so the lines
# know nothing of the solver.


# %%
def two_steps(x):
    return 0.5 - (np.tanh(4 * (x - 1)) + np.tanh(6 * (x - 2))) / 2


cases = {
    "the ramp with b = 1/2": (ramp(nu=0, b=0.5), 2),
    "two steps": (gf.Burgers(0, two_steps, (-1, 4), gf.Dirichlet(two_steps(-1)), gf.Dirichlet(two_steps(4))), 2),
    "a box": (gf.Burgers(0, lambda x: np.where((x > 0) & (x < 1), 1, 0), (-0.5, 3.5)), 5),
}
pairs = {name: (gf.exact(p), gf.solve(p, np.linspace(0, end, 21), tol=1e-8)) for name, (p, end) in cases.items()}

figure = riemann_shocks.characteristics({name: (exact, ours.fronts) for name, (exact, ours) in pairs.items()})
run.figure(figure, "solver_shocks", "The solver's shocks for ν = 0, over the characteristics.", "1.4")

# %% [markdown]
# The characteristics end where the solver has put its shocks. The two steps break one after the other, and their shocks
# merge. The box opens into a fan at its back, while its front moves at speed $1/2$. At $t = 2$ the fan catches up, and
# the shock weakens and slows. The triangle $u = x/t$ behind it must keep the box's area of 1, so from then on the shock
# stands at $x = \sqrt{2t}$. We check that too.

# %%
errors = {name: gf.relative_error(ours, exact, ours.times, norm="L1").max() for name, (exact, ours) in pairs.items()}
print("Largest relative L1 error of the three:", below(max(errors.values()), 1e-8))

((t, x, _),) = (path.T for path in pairs["a box"][1].fronts)
misplaced = np.abs(x - np.where(t < 2, 1 + t / 2, np.sqrt(2 * t))).max()
print("Largest error in the place of the box's shock:", below(misplaced, 1e-8))

# %% [markdown]
# ## What we have learned
#
# * Falling data break at $t_b = -1/\min u_0'$.
# * A shock falls, and moves at the mean of its two sides.
# * Inside, it is a tanh of width $\nu/a$, where $a$ is half its height. That is what an enrichment must supply.
# * With constant boundary values, there is an exact solution to measure against.
#
# **Try it.** Set `offsets = [0.1]` and `t_end = 3`. The ramp crosses $u = 0$; does its shock stay?
#
# <details><summary>Answer</summary>
#
# No. It forms at $x = 1.05$ and moves at the speed 0.1, so at $t = 3$ it has reached $x = 1.3$.
#
# </details>

# %%
run.finish()

# %% [markdown]
# **Next:** [Chapter 2](02_boundary_layer.ipynb) turns to the paper's first example, and shows what one enrichment does
# for a layer at a wall.
