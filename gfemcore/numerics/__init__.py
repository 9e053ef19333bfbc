"""Tools that know nothing of Burgers' equation: quadrature, Chebyshev series, band matrices, compilation."""
