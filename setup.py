"""Compiles the Cython modules. Everything else about the package is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = bool(os.environ.get("MRTA_BOUNDS_CHECKS"))
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
# Fused multiply-adds would make one seed give different plans on different processors.
FLAGS = ["-O1", "-D_GLIBCXX_ASSERTIONS"] if CHECKED else ["-O2", "-ffp-contract=off"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        extra_compile_args=[*FLAGS, "-g0"],
    )
    for source in sorted(Path("mrta_planner").rglob("*.pyx"))
]

if __name__ == "__main__":  # Cython's worker processes may import this file
    folder = Path(os.environ.get("MRTA_CYTHON_DIR", "build"), "checked" if CHECKED else "cython")
    cores = os.cpu_count() or 1
    modules = cythonize(
        extensions,
        build_dir=str(folder),
        compiler_directives=DIRECTIVES,
        nthreads=cores,
        quiet=True,
    )
    setup(ext_modules=modules, options={"build_ext": {"parallel": cores}})
