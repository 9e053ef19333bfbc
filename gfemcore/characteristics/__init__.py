"""The automatic solver for nu = 0. docs/inviscid.md describes the method.

The solution is a curve of `arcs`. A step lets each of its points follow its characteristic, and then cuts off what has
overturned, so that the area is kept.

========================  ================================================================================
control                   repeats passes at ever tighter accuracy, until two agree
march                     one pass through time. Each of its steps goes through the next three rows
sheet                     one unbroken curve, of the solution, its jumps and all that will flow in
flight                    moves that curve along the characteristics, under the source in its `slabs`
envelope                  cuts it back to a function, from its rising `branches`. That places the shocks
ends                      what flows in, and how long a step the ends allow
paths                     the shocks from one time to the next
halts                     why a step or a pass cannot go on
========================  ================================================================================
"""
