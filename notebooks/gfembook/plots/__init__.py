"""The style, and the figures that several chapters draw."""
