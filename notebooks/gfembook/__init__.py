"""What the notebooks need beside the solver: the paper's problems and values, parameters, figures, the command."""

import logging
import multiprocessing

# A chapter's worker would send the notice that it is compiling to stderr, which a notebook shows and stores in red.
if multiprocessing.current_process().name != "MainProcess":
    logging.getLogger("gfemcore").addHandler(logging.NullHandler())
