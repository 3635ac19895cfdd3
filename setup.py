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
}
# Fused multiply-adds would make one seed give different plans on different processors.
FLAGS = ["-O1", "-D_GLIBCXX_ASSERTIONS"] if CHECKED else ["-O3", "-ffp-contract=off"]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        extra_compile_args=[*FLAGS, "-g0"],
    )
    for source in sorted(Path("mrta_planner").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir=os.environ.get("MRTA_CYTHON_DIR", "build/checked" if CHECKED else "build/cython"),
        compiler_directives=DIRECTIVES,
        quiet=True,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
