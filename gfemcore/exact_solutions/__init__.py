"""Exact solutions by the Hopf-Cole transformation, which chapter 1 of the notebooks derives.

`solutions` chooses the form that suits a problem, a time and a place. Two forms are series: `fourier`, and for late
times between two boundaries the eigenfunctions in `modes`. The general one is the integral over heat kernels, which
`images` defines and `initial_state` prepares. `pieces` finds where it matters, `viscous` sums it there, and `inviscid`
takes its limit for nu = 0.
"""
