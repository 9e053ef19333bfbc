"""The problems of the paper, the errors as it measures them, and the comparison with its printed values."""
