"""Why a step, or a whole pass, cannot go on. Neither exception leaves this folder."""


class TooFarError(Exception):
    """The source folds or stretches the sheet too much for one flight."""


class HaltError(Exception):
    """A pass cannot go on. The two arguments are the reason and the remedy."""
