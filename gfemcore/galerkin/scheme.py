"""The settings of a time step, which the general and the fast one share."""

MAX_NEWTON_ITERATIONS = 25  # it needs one to three; if 25 do not do, more will not
CRANK_NICOLSON, BACKWARD_EULER = 0.5, 1.0  # as values of theta, the weight of the new time level

# The paper leaves these two choices open.
PENALTY = 1e12  # beta over the diagonal entry that it is added to. A boundary then misses its value by about 1e-12
# Newton's method stops after a correction this small, relative to the solution and in the energy norm.
# It converges quadratically, so the error that is left is about the square of that.
NEWTON_TOL = 1e-7
