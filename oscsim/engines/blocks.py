"""Move the mesh's sheets, eight at a time, between memory and `Lanes`. Nothing checks bounds.

A table has rows of 16 bytes, which a CPU reads in one piece. A list of `rows` holds row i as the
uint32 2i, as in `pairs`. Above each function stands the NumPy that it is a faster form of.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from .._support.compiled import kernel
from ..units import Array
from .lanes import DOUBLES, WIDTH, doubles, shuffle, standing_for
from .pairs import CELL, INDEX, INDICES, address_of, gather

COUNTS = ir.VectorType(ir.IntType(32), 4)
TWO_COLUMNS = types.UniTuple(doubles, 2)


@kernel
def aligned_zeros(size: int) -> Array:
    """Zeros whose blocks each fill one line of the cache. One that straddles two is slower."""
    room = np.zeros(size + WIDTH)
    first = -np.int64(room.ctypes.data // room.itemsize) % WIDTH
    return room[first : first + size]


def _block(call: Any, argument: int, index: Any, kind: Any, unit: Any = None) -> Any:
    """The address of a vector that begins at an item of one of the call's arrays."""
    first = address_of(call, argument, index, unit or kind.element)
    return call[1].bitcast(first, kind.as_pointer())


def _row(call: Any, table: int, rows: int, at: Any, kind: Any) -> Any:
    """The address of ``table[rows[at] // 2]``."""
    offset = call[1].zext(call[1].load(address_of(call, rows, at, INDICES.element)), INDEX)
    return _block(call, table, offset, kind, unit=INDEX)


@standing_for(lambda values, at: values[at : at + WIDTH].copy())
def load(_: Any, values: Any, at: Any) -> Any:
    def emit(*call: Any) -> Any:
        return call[1].load(_block(call, 0, call[3][1], DOUBLES), align=8)

    return doubles(values, types.int64), emit


@standing_for(lambda values, at, new: np.copyto(values[at : at + WIDTH], new))
def store(_: Any, values: Any, at: Any, new: Any) -> Any:
    def emit(*call: Any) -> None:
        call[1].store(call[3][2], _block(call, 0, call[3][1], DOUBLES), align=8)

    return types.void(values, types.int64, doubles), emit


@standing_for(lambda rows, at, new: np.copyto(rows[at : at + WIDTH], 2 * new.astype(np.uint32)))
def store_rows(_: Any, rows: Any, at: Any, new: Any) -> Any:
    def emit(*call: Any) -> None:
        code, whole = call[1], call[1].fptosi(call[3][2], INDICES)
        code.store(code.add(whole, whole), _block(call, 0, call[3][1], INDICES), align=4)

    return types.void(rows, types.int64, doubles), emit


@standing_for(lambda table, rows, at: table[rows[at : at + WIDTH] // 2].T)
def look_up(_: Any, table: Any, rows: Any, at: Any) -> Any:
    def emit(*call: Any) -> Any:
        context, code, at = call[0], call[1], call[3][2]
        found = [_row(call, 0, 1, code.add(at, INDEX(k)), CELL) for k in range(WIDTH)]
        even, odd = gather(code, found[::2]), gather(code, found[1::2])
        first = [lane - lane % 2 + WIDTH * (lane % 2) for lane in range(WIDTH)]
        columns = [shuffle(code, even, odd, [k + column for k in first]) for column in (0, 1)]
        return context.make_tuple(code, TWO_COLUMNS, columns)

    return TWO_COLUMNS(table, rows, types.int64), emit


@standing_for(lambda sums, to, table, rows, i: np.add.at(sums, to[i] // 2, table[rows[i] // 2]))
def add_row(_: Any, sums: Any, to: Any, table: Any, rows: Any, i: Any) -> Any:
    def emit(*call: Any) -> None:
        code, i = call[1], call[3][4]
        target, source = _row(call, 0, 1, i, COUNTS), _row(call, 2, 3, i, COUNTS)
        total = code.add(code.load(target, align=4), code.load(source, align=4))
        code.store(total, target, align=4)

    return types.void(sums, to, table, rows, types.int64), emit
