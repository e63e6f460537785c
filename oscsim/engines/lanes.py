"""Eight doubles that numba treats as one number.

LLVM maps an operation on `Lanes` to whatever vector unit the CPU has. Each one is an IEEE 754
operation that is rounded once, so the width of that unit changes the speed and never the bits.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

from .._support.compiled import COMPILING

WIDTH = 8
DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
FLAGS = ir.VectorType(ir.IntType(1), WIDTH)


class Lanes(types.Type):
    """The numba type of an LLVM vector."""

    def __init__(self, llvm: ir.VectorType) -> None:
        self.llvm = llvm
        super().__init__(f"Lanes({llvm.element})")


register_model(Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))
doubles, flags = Lanes(DOUBLES), Lanes(FLAGS)


def shuffle(code: Any, x: Any, y: Any, order: list[int]) -> Any:
    """Emit ``concatenate([x, y])[order]``."""
    return code.shuffle_vector(x, y, ir.VectorType(ir.IntType(32), len(order))(order))


def widen(code: Any, value: Any) -> Any:
    """Emit a copy of a scalar in every lane; leave a vector as it is."""
    if isinstance(value.type, ir.VectorType):
        return value
    first = code.insert_element(ir.VectorType(value.type, WIDTH)(None), value, ir.IntType(32)(0))
    return shuffle(code, first, first, [0] * WIDTH)


def as_bits(code: Any, condition: Any) -> Any:
    """Emit an integer with one bit for each lane."""
    return code.zext(code.bitcast(condition, ir.IntType(WIDTH)), ir.IntType(64))


def _lanewise(result: Lanes, emit: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code of `emit` applied to vectors, or to floats that stand for them."""
    signature = result(*(kind if isinstance(kind, Lanes) else types.float64 for kind in kinds))
    return signature, lambda _, code, __, args: emit(code, *(widen(code, a) for a in args))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(code: Any, *args: Any) -> Any:
        kind = ir.FunctionType(DOUBLES, [DOUBLES] * len(args))
        function = code.module.declare_intrinsic(f"llvm.{name}.v{WIDTH}f64", fnty=kind)
        return code.call(function, args)

    return emit


def _operator(symbol: Any, result: Lanes, emit: Callable[..., Any]) -> None:
    apply = intrinsic(lambda _, x, y: _lanewise(result, emit, x, y))

    @overload(symbol, strict=False)
    def _(x: Any, y: Any) -> Any:
        if isinstance(x, Lanes) or isinstance(y, Lanes):
            return lambda x, y: apply(x, y)


_operator(operator.add, doubles, ir.IRBuilder.fadd)
_operator(operator.sub, doubles, ir.IRBuilder.fsub)
_operator(operator.mul, doubles, ir.IRBuilder.fmul)
_operator(operator.truediv, doubles, ir.IRBuilder.fdiv)
_operator(operator.and_, flags, ir.IRBuilder.and_)
_operator(operator.or_, flags, ir.IRBuilder.or_)
_operator(operator.ne, flags, lambda code, x, y: code.fcmp_unordered("!=", x, y))
_operator(operator.lt, flags, lambda code, x, y: code.fcmp_ordered("<", x, y))


def standing_for(plain: Callable[..., Any]) -> Callable[[Any], Any]:
    """Make an intrinsic, in whose place `plain` runs on arrays if the compiler is off."""
    return lambda typed: intrinsic(typed) if COMPILING else plain


@intrinsic
def sqrt(_: Any, x: Any) -> Any:
    return _lanewise(doubles, _llvm("sqrt"), x)


@standing_for(np.abs)
def fabs(_: Any, x: Any) -> Any:
    return _lanewise(doubles, _llvm("fabs"), x)


@standing_for(np.floor)
def floor(_: Any, x: Any) -> Any:
    return _lanewise(doubles, _llvm("floor"), x)


@standing_for(np.minimum)
def minimum(_: Any, x: Any, y: Any) -> Any:
    return _lanewise(doubles, lambda c, x, y: c.select(c.fcmp_ordered("<", y, x), y, x), x, y)


@standing_for(lambda condition, x: np.where(condition, -x, x))
def negate_if(_: Any, condition: Any, x: Any) -> Any:
    return _lanewise(
        doubles, lambda code, flag, x: code.select(flag, code.fneg(x), x), condition, x
    )


@intrinsic
def count(_: Any, condition: Any) -> Any:
    """The number of lanes in which the condition holds."""
    return types.int64(condition), lambda _, code, __, args: code.ctpop(as_bits(code, args[0]))
