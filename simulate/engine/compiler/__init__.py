"""All that uses the internals of Numba."""
