"""A Numba pipeline for functions that only other compiled functions call.

Numba optimises every function together with all that it calls, and makes machine code of it. A
function five calls deep goes through both five times, and only the last result ever runs. This
pipeline leaves both to the outermost function, which halves the first compilation of a deep kernel.
It rests on Numba's internals, so it is imported only with the versions that it was tested on.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _WithoutEngine:
    """A code generator that knows of no machine code."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, name: str, environment: Any) -> None:
        pass


class _ForLinking(JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> _WithoutEngine:
        return _WithoutEngine(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalize_dynamic_globals()
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class LinkingCompiler(Compiler):  # type: ignore[misc]
    def define_pipelines(self) -> Any:
        name = self.state.func_id.func_qualname
        self.state.library = _ForLinking(self.state.targetctx.codegen(), name)
        return super().define_pipelines()
