"""Grids of cell values in, a Problem out. The only package that knows how headers and values are spelt."""
