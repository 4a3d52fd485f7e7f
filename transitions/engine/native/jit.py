"""From LLVM's assembly language to functions that Python can call, through the disk cache."""

import ctypes
import threading
from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any

from transitions.engine.native import cache as disk
from transitions.engine.native import callouts

_SLOW_AT_BOUNDARIES = ("skylake", "cascadelake", "cooperlake")
"""These processors decode a jump anew each time if it touches a boundary of 32 bytes."""
_LOCK = threading.Lock()  # LLVM's global context is not safe for threads


def _raw(name: str, result: Any, *arguments: Any) -> Any:
    """Return one of Python's raw allocators, which both sides can call without its lock."""
    return ctypes.PYFUNCTYPE(result, *arguments)((f"PyMem_Raw{name}", ctypes.pythonapi))


_SIZE, _ADDRESS = ctypes.c_size_t, ctypes.c_void_p
calloc = _raw("Calloc", _ADDRESS, _SIZE, _SIZE)
_ALLOCATORS = {
    "calloc": calloc,
    "realloc": _raw("Realloc", _ADDRESS, _ADDRESS, _SIZE),
    "free": _raw("Free", None, _ADDRESS),
}


@cache
def _llvm() -> Any:
    import llvmlite.binding as llvm

    llvm.check_jit_execution()  # or the first call would end the process
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    if llvm.get_host_cpu_name().startswith(_SLOW_AT_BOUNDARIES):
        llvm.set_option("", "-x86-branches-within-32B-boundaries")
    for name, function in _ALLOCATORS.items():
        llvm.add_symbol(f"transitions_{name}", ctypes.cast(function, _ADDRESS).value)
    llvm.add_symbol(callouts.SYMBOL, ctypes.cast(callouts.answer, _ADDRESS).value)
    return llvm


def _processor() -> dict[str, str]:
    llvm = _llvm()
    try:
        return {"cpu": llvm.get_host_cpu_name(), "features": llvm.get_host_cpu_features().flatten()}
    except RuntimeError:  # LLVM cannot list the features on every system
        return {"cpu": "", "features": ""}


def _target_machine(effort: int = 2) -> Any:
    llvm = _llvm()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    reloc = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(**_processor(), opt=effort, reloc=reloc, jit=True)


def optimized(source: str, vectorize: bool = False, is_hasty: bool = False) -> Any:
    """A hasty compile takes a twentieth of the time, for code that is a few times slower."""
    llvm, machine = _llvm(), _target_machine()
    module = llvm.parse_assembly(source)
    module.triple, module.data_layout = machine.triple, str(machine.target_data)
    module.verify()
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # A model's loops are short or cold: these would only slow the compiler.
    options.loop_unrolling = options.slp_vectorization = False
    options.loop_vectorization = options.loop_interleaving = vectorize
    builder = llvm.create_pass_builder(machine, options)
    passes = llvm.create_new_module_pass_manager() if is_hasty else builder.getModulePassManager()
    if is_hasty:
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
    passes.run(module, builder)
    return module


class Library:
    """The machine code of one module, loaded."""

    def __init__(self, source: str, vectorize: bool, is_hasty: bool) -> None:
        llvm = _llvm()
        key = disk.key_of(
            source,
            vectorize,
            is_hasty,
            llvm.llvm_version_info,
            llvm.get_process_triple(),
            _processor(),
        )
        self._calls_python = callouts.SYMBOL in source
        code = disk.read(key)
        if code is None:
            machine = _target_machine(0 if is_hasty else 2)
            code = machine.emit_object(optimized(source, vectorize, is_hasty))
            disk.write(key, code)
        self._engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), _target_machine())
        self._engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        self._engine.finalize_object()

    def function(self, name: str) -> Callable[[int], int]:
        address = self._engine.get_function_address(name)
        function = ctypes.CFUNCTYPE(ctypes.c_int64, _ADDRESS)(address)
        vars(function)["library"] = self  # whose memory must outlive the function
        if self._calls_python:
            function.errcheck = callouts.unless_interrupted  # type: ignore[assignment]
        return function


@lru_cache(maxsize=64)
def load(source: str, vectorize: bool = False, is_hasty: bool = False) -> Library:
    with _LOCK:
        return Library(source, vectorize, is_hasty)
