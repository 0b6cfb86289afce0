from ._native cimport *
from .history cimport History
from .rounds cimport fill_vacancies
from .route cimport Route
from .search cimport Search
from .sweep cimport Sweep
