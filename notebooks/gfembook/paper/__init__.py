"""The problems of the paper, and the comparison with its printed values."""
