"""How kernels are compiled, and the arrays that they work on."""

import pickle
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import caching, cgutils, event
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

from search.core.budget import Budget

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])
_UNUSABLE = (OSError, EOFError, pickle.UnpicklingError)  # a cache's files


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Loading compiled code normally imports all of numba's compiler, which doubles the time
    to start. Kernels use nothing of it at run time."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            code = self._load_overload(signature, context)
        except AttributeError:  # a numba that has changed inside
            code = super().load_overload(signature, context)
        except _UNUSABLE:
            return None
        # Processes that compile at the same moment can swap each other's files.
        return code if code and code.signature.args == tuple(signature) else None

    def save_overload(self, signature: Any, code: Any) -> None:
        """A full disk or a locked folder costs only the next run's time."""
        with suppress(*_UNUSABLE):
            super().save_overload(signature, code)


def kernel(function: F) -> F:
    """Compile on first use, and cache the code if any folder can be written.

    Kernels allocate nothing, so reference counting is off. They call only helpers of their
    own file, because numba's cache does not notice changes to another.
    """
    compiled = numba.njit(nogil=True, _nrt=False)(function)
    with suppress(RuntimeError):
        compiled._cache = _Cache(function)
    return cast(F, compiled)


def helper(function: F) -> F:
    """A plain function that kernels can call; it is compiled into them."""
    return cast(F, register_jitable(_nrt=False, forceinline=True)(function))


def for_numbers(function: F, numbers: Array) -> F:
    """The kernel, or its source run by Python if `numbers` holds integers of any size."""
    return cast(F, function.py_func) if numbers.dtype == object else function  # type: ignore[attr-defined]


def prefetch(array: Array, index: int) -> None:
    """Hint that `array.flat[index]` is about to be read."""


@intrinsic  # type: ignore[untyped-decorator]
def _prefetch(context: Any, array_type: Any, index_type: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        data = context.make_array(array_type)(context, builder, args[0]).data
        address = builder.bitcast(builder.gep(data, [args[1]]), cgutils.voidptr_t)
        int32 = ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, int32, int32, int32])
        hint = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], shape)
        builder.call(hint, [address, int32(0), int32(3), int32(1)])

    return numba.void(array_type, numba.int64), generate


@overload(prefetch, inline="always")  # type: ignore[untyped-decorator]
def _compiled_prefetch(array: Any, index: Any) -> Any:
    def call(array: Any, index: Any) -> None:
        _prefetch(array, index)

    return call


def filled(size: int, value: int, dtype: Any, budget: Budget) -> Array:
    """A new array, if the budget has room for it."""
    budget.reserve(size * np.dtype(dtype).itemsize)
    return np.full(size, value, dtype)


def grown(array: Array, rows: int, budget: Budget) -> Array:
    """The array, or a copy with room for at least `rows` rows.

    The spare rows are not touched, so they take no memory until they are used.
    """
    if rows <= len(array):
        return array
    budget.reserve(rows * array.strides[0])
    larger = np.empty(
        (4 * rows if array.nbytes < 1 << 28 else 2 * rows, *array.shape[1:]), array.dtype
    )
    larger[: len(array)] = array
    return larger


@contextmanager
def compiling(budget: Budget) -> Iterator[None]:
    """Say so when a kernel first has to be compiled, and stop the clock meanwhile."""

    class Listener(event.Listener):  # type: ignore[misc]
        depth, since, announced = 0, 0.0, False

        def on_start(self, event: Any) -> None:
            if not self.announced:
                self.announced = True
                budget.note("compiling the kernels; later runs reuse them")
            if not self.depth:
                self.since = time.monotonic()
            self.depth += 1

        def on_end(self, event: Any) -> None:
            self.depth -= 1
            if not self.depth:
                budget.deadline += time.monotonic() - self.since

    with event.install_listener("numba:compile", Listener()):
        yield
