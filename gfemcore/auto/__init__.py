"""The automatic solver: adaptive, moving elements of high degree. docs/automatic.md describes the method.

From the outside in:

========================  ================================================================================
control                   repeats passes at ever tighter accuracy, until two agree in their `comparison`
sensitivity, advice       what guards against errors that a problem amplifies; what to say if `tol` cannot be met
march                     one pass through time, at its `pace`. Each of its steps goes through the next five rows
adapt                     a new mesh, with the help of `fronts`, `flanks` and `remesh`
motion                    how each node will move during the step
newton                    solves the step: `equations`, in the numbering of `system`, at the times of `radau`
outcome                   its errors, and the solution at any stored times within it
refine                    more modes or more elements, if the step found the mesh too coarse
elements, curve           the solution on a mesh, and between one mesh and the next
budget, projection        the error that an element may have, and the fewest modes that keep to it
forcing, loads, inlets    what sources and end data ask of the steps; the source's integrals; open ends with inflow
task, setting, tracks     what all passes share; the part of it that compiled code sees; the fronts' paths
========================  ================================================================================

The tuned constants in these modules were found by trial, and set how much a solve costs; `control` checks its
accuracy. The exception is `forcing`: all passes share its look at the data, so what it misses, `control` can miss too.
"""
