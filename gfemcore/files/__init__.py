"""Saving and loading a solution in its own format, and exporting it as a table for other programs."""
