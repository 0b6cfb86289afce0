from ._native cimport *
from .containers cimport IntList
