"""How the kernel's functions are compiled.

Compiling is most of a first run, so as little as possible is compiled, and only once:

- A `step` is translated but not optimised, since its machine code is made only as part of whatever calls it.
- A `Program` is optimised whole and cached on disk. One program calls another through its address, so the network's
  code is compiled only for a system that has a network.

With NUMBA_DISABLE_JIT=1 all of them are ordinary Python, so that the tests can check every index against its bounds.
"""

from __future__ import annotations

import ctypes
import hashlib
import threading
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar, cast, get_args, get_type_hints

from llvmlite import ir
from numba import cfunc, config, njit, types
from numba.core import compiler, registry
from numba.core.codegen import JITCodeLibrary
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.cpython.unsafe import numbers
from numba.extending import lower_builtin

from adequacy.engine.kernel.data import Run
from adequacy.engine.kernel.reference import Reference, pack

F = TypeVar("F", bound=Callable[..., Any])

compiling = threading.Event()  # Set when the cache on disk has proved not to be enough.

# Without numba's runtime, passing an array costs no atomic reference count, and allocating fails to compile.
_OPTIONS = {"error_model": "numpy", "_nrt": False}
_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}


def _trailing_zeros(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


trailing_zeros: Callable[[int], int] = _trailing_zeros if config.DISABLE_JIT else numbers.trailing_zeros


def step(function: F) -> F:
    """Let the kernel call `function`."""
    return _as_ingredient(function, force_inline=False)


def inline(function: F) -> F:
    """Let the kernel call a small, hot `function`, which is copied into its callers."""
    return _as_ingredient(function, force_inline=True)


def entry(function: F) -> F:
    """Compile a function of ordinary arrays that Python calls, and cache it on disk."""
    return cast("F", _cached(lambda **options: njit(nogil=True, no_cfunc_wrapper=True, **options), function))


class Program(Generic[F]):
    """A function whose first argument is a `Run`, compiled on its own.

    Another program reaches it as `call(run, ...)`, once its `address` has been put in `run.code[slot]`.
    """

    def __init__(self, function: F, slot: int) -> None:
        self.function, self.slot = function, slot
        self._compiled: dict[Reference, Any] = {}
        self._lock = threading.Lock()

        def call(*arguments: Any) -> Any:
            return function(*arguments)

        self.call = cast("F", call)
        _teach(call, lambda given: self._signature(given[0]), self._lower_call)

    def address(self, run: Run) -> int:
        """Compile the program for runs like this one, or load it, and return where its code is."""
        return 0 if config.DISABLE_JIT else self._address(pack(run)[0])

    def __call__(self, run: Run) -> bool:
        """From Python, run a program that takes only `run` and answers yes or no. Other threads go on meanwhile."""
        if config.DISABLE_JIT:
            return bool(self.function(run))
        kind, words = pack(run)
        return bool(ctypes.CFUNCTYPE(ctypes.c_uint8, ctypes.c_void_p)(self._address(kind))(words.ctypes.data) & 1)

    def _address(self, kind: Reference) -> int:
        with self._lock:
            if kind not in self._compiled:
                signature = self._signature(kind)
                self._compiled[kind] = _cached(lambda **options: cfunc(signature, **options), self.function)
            return int(self._compiled[kind].address)

    def _signature(self, kind: Reference) -> Any:
        _, *arguments, result = get_type_hints(self.function).values()
        return _type_of(result)(kind, *map(_type_of, arguments))

    def _lower_call(self, context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        code = signature.args[0].field(context, builder, arguments[0], "code")
        address = builder.load(builder.gep(builder.extract_value(code, 0), [ir.IntType(64)(self.slot)]))
        kinds = [context.get_value_type(kind) for kind in signature.args]
        shape = ir.FunctionType(context.get_value_type(signature.return_type), kinds)
        return builder.call(builder.inttoptr(address, shape.as_pointer()), arguments)


def _type_of(annotation: Any) -> Any:
    """numba's type for a scalar, a tuple or a named tuple."""
    if annotation in _SCALARS:
        return _SCALARS[annotation]
    if get_args(annotation):
        return types.BaseTuple.from_types([_type_of(part) for part in get_args(annotation)])
    return types.BaseTuple.from_types([_type_of(part) for part in get_type_hints(annotation).values()], annotation)


def _cached(decorator: Callable[..., Any], function: Callable[..., Any]) -> Any:
    # numba notices a change only to the function's own file, so the cache is named after all the kernel's files.
    function.__qualname__ = f"{function.__name__}_{_digest_of_sources()}"
    try:
        return decorator(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # No folder can be written: compile in each process.
        return decorator(**_OPTIONS)(function)


@cache
def _digest_of_sources() -> str:
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    return hashlib.sha256(sources).hexdigest()[:12]


class _Ingredient(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into other code, and so is neither optimised nor made ready to run."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _as_ingredient(function: F, force_inline: bool) -> F:
    @cache
    def translated(arguments: tuple[Any, ...]) -> Any:
        compiling.set()
        flags, target = compiler.Flags(), registry.cpu_target
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.error_model, flags.nrt, flags.forceinline = "numpy", False, force_inline
        library = _Ingredient(target.target_context.codegen(), function.__name__)
        return compiler.compile_extra(
            target.typing_context, target.target_context, function, arguments, None, flags, {}, library
        )

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = translated(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, arguments)

    _teach(function, lambda given: translated(tuple(map(types.unliteral, given))).signature, lower)
    return function


def _teach(function: Callable[..., Any], signature_for: Callable[[Any], Any], lower: Callable[..., Any]) -> None:
    """Tell numba the types of a call to `function`, and what code to write for it."""

    class Call(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, given: Any, _: Any) -> Any:
            return signature_for(given)

    infer_global(function, types.Function(Call))
    lower_builtin(function, types.VarArg(types.Any))(lower)
