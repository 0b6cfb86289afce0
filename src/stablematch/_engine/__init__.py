"""Compiled kernels. They see integers only, and trust their input: callers validate it."""
