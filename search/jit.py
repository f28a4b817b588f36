"""How kernels are compiled, and the arrays that they work on."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from search.budget import Budget

Array = NDArray[Any]
F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile on first use, and cache the code if any folder can be written.

    Kernels allocate nothing, so reference counting is off. They call only kernels of their
    own file, because numba's cache does not notice changes to another.
    """
    compiled = numba.njit(nogil=True, _nrt=False)(function)
    with suppress(RuntimeError):
        compiled.enable_caching()
    return cast(F, compiled)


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


def grow(array: Array, rows: int, budget: Budget) -> None:
    """Make room for `rows` rows in place, which spares a copy. No view may outlive this."""
    if rows > len(array):
        rows += min(rows // 2, 1 << 23)
        budget.reserve((rows - len(array)) * array.strides[0])
        array.resize((rows, *array.shape[1:]), refcheck=False)


@contextmanager
def compiling(budget: Budget, announce: Callable[[], None]) -> Iterator[None]:
    """Call `announce` when a kernel first has to be compiled, and stop the clock meanwhile."""

    class Listener(event.Listener):  # type: ignore[misc]
        depth, since, announced = 0, 0.0, False

        def on_start(self, event: Any) -> None:
            if not self.announced:
                self.announced = True
                announce()
            if not self.depth:
                self.since = time.monotonic()
            self.depth += 1

        def on_end(self, event: Any) -> None:
            self.depth -= 1
            if not self.depth:
                budget.deadline += time.monotonic() - self.since

    with event.install_listener("numba:compile", Listener()):
        yield
