"""All that leans on parts of Numba which its manual does not promise: a `cache` on disk, and SIMD `vectors`.

Both only save time. If a version of Numba breaks one of them, `numba_backend` says so and does without it.
"""
