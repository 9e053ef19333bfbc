"""What the notebooks need beside the solver: the paper's problems and values, parameters, figures, the command."""
