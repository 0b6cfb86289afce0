from ._native cimport *
