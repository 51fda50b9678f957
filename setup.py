"""Builds the Cython kernels. Without a C compiler, enumerated paths still solve."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_namespace_packages, setup

# No -march=native and no -ffast-math: a build must run, and round the same, on any machine.
FLAGS = [] if os.name == "nt" else ["-O3", "-g0", "-ffp-contract=off"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "auto_pickle": False,
}


def kernels() -> list[Extension]:
    sources = sorted(Path("src").rglob("*.pyx"))
    extensions = cythonize(
        [
            Extension(
                ".".join(source.with_suffix("").parts[1:]),
                [source.as_posix()],
                extra_compile_args=FLAGS,
            )
            for source in sources
        ],
        compiler_directives=DIRECTIVES,
        include_path=["src"],
    )
    for extension in extensions:
        extension.optional = True
    return extensions


setup(
    # The examples are installed from networks/, so that there is one copy of them.
    packages=[*find_namespace_packages("src", include=["proxvi*"]), "proxvi.networks"],
    package_dir={"": "src", "proxvi.networks": "networks"},
    ext_modules=kernels(),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
