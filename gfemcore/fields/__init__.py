"""Functions u(x, t), whether computed, exact or the user's own: evaluating, comparing and drawing them."""
