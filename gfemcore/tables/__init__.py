"""u on a grid: initial data from samples, reading tables, and data sets."""
