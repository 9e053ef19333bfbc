"""What the two solvers with a tolerance share when they advise another one."""

import math

DECAYED = 1e-3  # a solution below this share of its largest size has decayed
MARGIN = 10  # between an error that was reached, and a tolerance that we promise


def rounded_up(value: float) -> float:
    """To a power of ten."""
    return 10.0 ** math.ceil(math.log10(value))
