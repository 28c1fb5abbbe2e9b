"""Compiling the kernels. Everything else about the package is in ``pyproject.toml``.

``NX_STREAMBP_CHECK_BOUNDS=1`` builds kernels that check every index, and are slower.
"""

from __future__ import annotations

import os
import runpy
import subprocess
import sys
import sysconfig
import tempfile
from functools import cache
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

# isort: split
from distutils.ccompiler import new_compiler  # setuptools' own copy
from distutils.sysconfig import customize_compiler

BUILT = runpy.run_path("nx_streambp/_system/built.py")
CHECKS_BOUNDS = os.environ.get("NX_STREAMBP_CHECK_BOUNDS") == "1"
BUILD_FOLDER = Path("build", "checked" if CHECKS_BOUNDS else "unchecked")
SHARED = "nx_streambp._system.cython_runtime"  # what each module would else compile again
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKS_BOUNDS,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
    "annotation_typing": False,
    "auto_pickle": False,
    "show_performance_hints": not CHECKS_BOUNDS,
    "emit_code_comments": False,
}

# No flag may change a result: there is no fast-math, and no fused multiply-add.
GCC_FLAGS = ["-O3", "-g0", "-ffp-contract=off", "-fno-trapping-math", "-fno-math-errno"]
MSVC_FLAGS = ["/O2", "/fp:precise"]
AVX512 = [f"-mavx512{part}" for part in ("f", "dq", "cd", "bw", "vl")]
WIDE_FLAGS = {  # by the end of a module's name. `processor.h` says which of them a machine may load
    "_256": {"gcc": ["-mavx2"], "msvc": ["/arch:AVX2"], "zig": ["-mcpu=baseline+avx2"]},
    "_512": {
        "gcc": [*AVX512, "-mprefer-vector-width=512"],
        "msvc": ["/arch:AVX512"],
        "zig": ["-mcpu=baseline+avx512f+avx512dq+avx512cd+avx512bw+avx512vl"],
    },
}


def extensions() -> list[Extension]:
    """Return a module for each ``.pyx`` file. Those for wide vectors are for x86-64 alone."""
    platform = os.environ.get("ARCHFLAGS") or sysconfig.get_platform()
    may_be_x86_64 = any(name in platform for name in ("x86_64", "amd64", "universal"))
    headers = [os.path.relpath(path) for path in BUILT["kernel_sources"]() if path.endswith(".h")]
    found = [
        Extension(
            ".".join(path.with_suffix("").parts), [path.as_posix()], include_dirs=["."], depends=headers
        )
        for path in sorted(Path("nx_streambp").rglob("*.pyx"))
        if may_be_x86_64 or path.stem[-4:] not in WIDE_FLAGS
    ]
    return [*found, Extension(SHARED, [])]


@cache
def has_c_compiler() -> bool:
    """Return whether the system's compiler is there, with the C library's headers."""
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe.c")
        source.write_text("#include <stdlib.h>\nint probe(void) { return EXIT_SUCCESS; }\n")
        compiler = new_compiler()
        customize_compiler(compiler)
        try:
            compiler.compile([str(source)], output_dir=folder)
        except (CCompilerError, ExecError, PlatformError, OSError):
            return False
    return True


def require_python_headers() -> None:
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        python = "python{}.{}".format(*sys.version_info)
        sys.exit(f"Python's headers are missing: install {python}-dev (apt) or {python}-devel (dnf)")


class BuildKernels(build_ext):
    """Builds the modules side by side, and leaves a copy in the checkout for a Python that is run there."""

    def run(self) -> None:
        require_python_headers()
        checksum = BUILT["checksum"]()
        self.parallel = self.parallel or os.cpu_count()
        translated = cythonize(
            extensions(),
            build_dir=str(BUILD_FOLDER),
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
            nthreads=self.parallel if sys.platform == "linux" else 0,
        )
        sources = {extension.name: extension.sources for extension in translated}
        for extension in self.extensions:
            extension.sources = sources[extension.name]
        Path("nx_streambp", BUILT["STAMP"]).unlink(missing_ok=True)
        super().run()
        if not self.inplace:
            self.copy_extensions_to_source()
        Path("nx_streambp", BUILT["STAMP"]).write_text(checksum)

    def build_extension(self, extension: Extension) -> None:
        kind = "zig" if not has_c_compiler() else "msvc" if self.compiler.compiler_type == "msvc" else "gcc"
        wide = WIDE_FLAGS.get(extension.name[-4:], {}).get(kind, [])
        if kind == "zig":
            self.build_with_zig(extension, wide or ["-mcpu=baseline"])
            return
        if wide and len(set(self.architectures())) > 1:
            wide = [part for flag in wide for part in ("-Xarch_x86_64", flag)]
        extension.extra_compile_args = (MSVC_FLAGS if kind == "msvc" else GCC_FLAGS) + wide
        super().build_extension(extension)

    def architectures(self) -> list[str]:
        """Return those of a build for macOS, which may be for two at once."""
        flags = getattr(self.compiler, "compiler_so", [])
        return [flags[i + 1] for i, flag in enumerate(flags) if flag == "-arch"]

    def build_with_zig(self, extension: Extension, processor: list[str]) -> None:
        """Compile and link in one step with the clang that the package ``ziglang`` brings."""
        target = Path(self.get_ext_fullpath(extension.name))
        target.parent.mkdir(parents=True, exist_ok=True)
        command = [sys.executable, "-m", "ziglang", "cc", "-shared", "-fPIC", "-s", "-DNDEBUG", "-fwrapv"]
        command += [*GCC_FLAGS, *processor, *extension.sources, "-o", str(target)]
        command += [f"-I{folder}" for folder in (*extension.include_dirs, *self.include_dirs)]
        if sys.platform == "darwin":
            command += ["-undefined", "dynamic_lookup"]
        elif sys.platform == "win32":
            command += [f"-L{Path(sys.base_prefix, 'libs')}", "-lpython{}{}".format(*sys.version_info)]
        cache_folder = str(Path(self.build_temp, "zig").resolve())  # the home folder may be read-only
        caches = {"ZIG_GLOBAL_CACHE_DIR": cache_folder, "ZIG_LOCAL_CACHE_DIR": cache_folder}
        subprocess.run(command, check=True, env=caches | dict(os.environ))


if __name__ == "__main__":
    setup(
        ext_modules=extensions(),
        cmdclass={"build_ext": BuildKernels},
        options={"build": {"build_base": str(BUILD_FOLDER)}},
        setup_requires=[] if has_c_compiler() else ["ziglang>=0.13"],
    )
