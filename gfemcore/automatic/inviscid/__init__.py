"""The automatic solver for nu = 0: the method of characteristics with the equal-area rule. See docs/inviscid.md.

The solution is a parametric curve of `arcs`. A step lets each of its points follow its characteristic, and then cuts
off what has overturned, so that the area is kept.

==================  ============================================================================================
driver              global error control: runs at ever tighter local tolerances, until two agree
stepping            one run. Each of its steps goes through the next three rows
initial_curve       one unbroken curve of the solution, its jumps, and what flows in through the `boundaries`
integration         moves that curve along the characteristics, under the `source_interpolant`
envelope            the equal-area rule: cuts the curve back to a function
solution            the result, with the `shock_paths`
==================  ============================================================================================

All times in this folder count from the problem's start.
"""
