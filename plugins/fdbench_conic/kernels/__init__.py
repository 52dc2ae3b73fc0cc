"""For compiled code of your own: Numba's settings, a cache that workers can share, and LDLᵀ.

A `Kernel` is the entry point that Python calls. `compiled` and `compiled_in_place` mark the
functions that only compiled code calls. The solver `native` and the scheme `refined` are built in
this way. They are compiled on first use, and no row's time includes that. Importing this package
imports Numba.

**The cache.** A kernel is compiled once for each set of argument types, and an array's order is
part of its type. The machine code is cached on disk, in `NUMBA_CACHE_DIR` if that is set. One
worker compiles it under a file lock, while the others that need it wait. It is compiled again when
a function that it calls or a constant that it reads has changed, in any folder, or a source file
beside one of those functions.

- As everywhere in Numba, constants are read at compilation. After you change one in a running
  program, make a new `Kernel`.
- A kernel that calls a function made with `overload`, `register_jitable`, `vectorize` or `jitclass`
  is compiled in every run, and says so.
- A change to an overloaded operator or method is noticed only in the folders of the kernel's
  functions.
- An empty or cut cache file is replaced by compiling again. If the cache cannot be written, as on a
  full disk, each process compiles for itself and says why.

**Versions of Numba.** With 0.61 to 0.68, an inner function is optimised only once, as part of the
kernel that calls it. Later versions use Numba's own pipeline, which compiles more slowly.

**Without the compiler.** With `NUMBA_DISABLE_JIT=1`, the same code runs as plain Python. That is
far slower, but suits a debugger and a small cell.

Attributes:
    by_reference: In compiled code, it turns a named tuple into a reference with the same fields,
        which is far cheaper to pass and to compile. It keeps nothing alive, so use it on an
        argument of the calling function, and neither return nor store the result.
"""

from fdbench_conic.kernels import ldl
from fdbench_conic.kernels.compilation import Kernel, compiled, compiled_in_place
from fdbench_conic.kernels.references import by_reference

__all__ = ["Kernel", "by_reference", "compiled", "compiled_in_place", "ldl"]
