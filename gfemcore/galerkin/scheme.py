"""The settings of a time step, which the general and the fast one share."""

MAX_NEWTON_ITERATIONS = 25  # it needs one to three; if 25 do not do, more will not
CRANK_NICOLSON, BACKWARD_EULER = 0.5, 1.0  # as values of theta, the weight of the new time level

# For Algorithm 1.
PERTURBATION = 1e-10  # epsilon_1, the paper's value
CRITERION = 1e-10  # epsilon_2, likewise
MAX_CORRECTIONS = 8  # the paper's loop has no bound. Newton's method, around it, removes what is left

# The paper leaves these two choices open.
PENALTY = 1e12  # beta over the diagonal entry that it is added to. A boundary then misses its value by about 1e-12
# Newton's method stops after a correction this small, relative to the solution and in the energy norm.
# It converges quadratically, so the error that is left is about the square of that.
NEWTON_TOL = 1e-7
