"""Compiled tools that only this solver needs: SIMD vectors, Legendre series, block LU factors, sorting."""
