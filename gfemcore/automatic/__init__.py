"""The automatic solvers, which choose the discretisation from a tolerance. The paper's solver imports none of this.

=============  =============================================================
error_control  runs at ever tighter tolerances, until two agree
viscous/       nu > 0: hp-adaptive finite elements on a moving mesh
inviscid/      nu = 0: characteristics, with the equal-area rule
=============  =============================================================
"""
