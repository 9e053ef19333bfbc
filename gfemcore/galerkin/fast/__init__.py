"""The steps of `crank_nicolson`, rearranged for speed, for Burgers' flux on a space that does not change.

It is a shortcut, and gives the same results: tests/galerkin/test_plain_and_fast.py holds the two equal. What differs:

- Matrices are kept in skyline storage, and the nonlinear term is integrated once, not in each iteration.
- Newton's method measures a correction by its product with the residual, which needs no further matrix.
- The old level's terms are carried over from the step before, not formed anew.
- Without enrichments, Newton's method starts from an extrapolated guess, and needs no Algorithm 1.
- Plain linear elements take shortcuts for tridiagonal matrices.
"""
