"""Has LLVM optimise the kernels once, where Python enters them.

Left alone, Numba optimises and assembles every kernel with all that it calls, so a rule deep in the
timetabler is compiled again for each level above it. It also unrolls and vectorises loops that run two or three times.
This reaches into Numba, which is why the project pins its minor version.
"""

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _InnerLibrary(JITCodeLibrary):  # type: ignore[misc]
    _final_module: Any

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        """Keeps the code for linking, and loads only the slots in which Numba stores each function's environment."""
        code = self._final_module
        slots = (
            f'@"{slot.name}" = common global ptr null' for slot in code.global_variables if "NumbaEnv" in slot.name
        )
        self._final_module = llvm.parse_assembly("\n".join(slots))
        super()._finalize_final_module()
        self._final_module = code


class _EntryLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        tuning = llvm.create_pipeline_tuning_options(speed_level=2)
        tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_unrolling = False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _Pipeline(Compiler):  # type: ignore[misc]
    library_class: type[JITCodeLibrary]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class InnerPipeline(_Pipeline):
    library_class = _InnerLibrary


class EntryPipeline(_Pipeline):
    library_class = _EntryLibrary
