"""Compile the engine. There is no uncompiled fallback, so a failed compile fails the install."""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from Cython.Compiler import Options
from setuptools import Extension, setup

ENGINE = Path("src/stablematch/_engine")
SHARED = "stablematch._engine._shared"  # one copy of Cython's memoryview code for all kernels
FLAGS = [] if os.name == "nt" else ["-O3", "-g0"]
JOBS = os.cpu_count() or 1

# A caller that misses a cimport loses its native calls with a mere warning.
Options.warning_errors = True

# A module is a kernel if it has a .pxd, which holds its native contract.
kernels = [
    Extension(f"stablematch._engine.{source.stem}", [source.as_posix()], extra_compile_args=FLAGS)
    for source in sorted(ENGINE.glob("[a-z]*.py"))
    if source.with_suffix(".pxd").exists()
]

setup(
    ext_modules=cythonize(
        [*kernels, Extension(SHARED, ["build/cython/_shared.c"], extra_compile_args=FLAGS)],
        build_dir="build/cython",
        nthreads=JOBS if sys.platform == "linux" else 0,  # elsewhere its processes would run this file again
        include_path=["src"],
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "initializedcheck": False,
            "cdivision": True,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
)
