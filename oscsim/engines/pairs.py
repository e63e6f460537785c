"""Move eight pairs of neighbours between memory and `Lanes`. Nothing here checks bounds.

`left` and `right` have a row (a, b) for each sheet, and pair i is row i of both. `pairs` lists
pair i as the uint32 2i, its offset in doubles, which a CPU can use in an address as it is. Each
docstring gives the NumPy that the function stands for.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from .lanes import WIDTH, as_bits, doubles, shuffle, widen

CELL = ir.VectorType(ir.DoubleType(), 2)
CELLS = ir.VectorType(ir.DoubleType(), 2 * WIDTH)
INDEX = ir.IntType(64)
INDICES = ir.VectorType(ir.IntType(32), WIDTH)
GAPS = types.UniTuple(doubles, 2)

ORDER = [0, 4, 1, 5, 2, 6, 3, 7]  # the pair in each lane; this order has the cheapest shuffles
_SPLIT = [2 * pair + field for field in (0, 1) for pair in ORDER]


def address_of(call: Any, argument: int, index: Any, kind: Any = CELL) -> Any:
    """The address of an item in one of the arrays that the call was given."""
    context, code, signature, args = call
    array = context.make_array(signature.args[argument])(context, code, args[argument])
    return code.gep(code.bitcast(array.data, kind.as_pointer()), [index])


def _listed(call: Any) -> list[list[Any]]:
    """The addresses of eight pairs, in a call that begins (left, right, pairs, at)."""
    code, at = call[1], call[3][3]
    places = [address_of(call, 2, code.add(at, INDEX(k)), INDICES.element) for k in range(WIDTH)]
    offsets = [code.zext(code.load(place), INDEX) for place in places]
    sides = (
        [address_of(call, side, offset, CELL.element) for offset in offsets] for side in (0, 1)
    )
    return [[code.bitcast(address, CELL.as_pointer()) for address in side] for side in sides]


def gather(code: Any, addresses: list[Any]) -> Any:
    """Emit the vectors at these addresses, joined into one."""
    parts = [code.load(address, align=8) for address in addresses]
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [shuffle(code, x, y, both) for x, y in zip(parts[::2], parts[1::2], strict=True)]
    return parts[0]


def _gaps(call: Any, left: Any, right: Any) -> Any:
    context, code = call[:2]
    both = code.fsub(right, left)
    fields = [shuffle(code, both, both, order) for order in (_SPLIT[:WIDTH], _SPLIT[WIDTH:])]
    return context.make_tuple(code, GAPS, fields)


@intrinsic
def gaps_from(_: Any, left: Any, right: Any, start: Any) -> Any:
    """``(right - left)[start + ORDER].T``."""

    def emit(*call: Any) -> Any:
        code = call[1]
        sides = (code.bitcast(address_of(call, k, call[3][2]), CELLS.as_pointer()) for k in (0, 1))
        return _gaps(call, *(code.load(side, align=8) for side in sides))

    return GAPS(left, right, types.int64), emit


@intrinsic
def gaps_of(_: Any, left: Any, right: Any, pairs: Any, at: Any) -> Any:
    """``(right - left)[pairs[at + ORDER] // 2].T``."""
    signature = GAPS(left, right, pairs, types.int64)
    return signature, lambda *call: _gaps(call, *(gather(call[1], a) for a in _listed(call)))


@intrinsic
def exchange(_: Any, left: Any, right: Any, pairs: Any, at: Any, p: Any, q: Any) -> Any:
    """``left[i], right[i] = right[i] + (p, q), left[i] - (p, q)`` for the i of `gaps_of`."""

    def emit(*call: Any) -> None:
        code, addresses = call[1], _listed(call)
        kicks = shuffle(code, call[3][4], call[3][5], [_SPLIT.index(k) for k in range(2 * WIDTH)])
        old = [gather(code, side) for side in addresses]
        new = code.fadd(old[1], kicks), code.fsub(old[0], kicks)
        for cells, side in zip(new, addresses, strict=True):
            for k, address in enumerate(side):
                code.store(shuffle(code, cells, cells, [2 * k, 2 * k + 1]), address, align=8)

    return types.void(left, right, pairs, types.int64, p, q), emit


@intrinsic
def append(_: Any, pairs: Any, at: Any, start: Any, condition: Any) -> Any:
    """``pairs[at : at + 8] = 2 * (start + ORDER[argsort(~condition)])``: the chosen come first."""

    def emit(*call: Any) -> None:
        code, (_, at, start, condition) = call[1], call[3]
        orders = (
            sorted(range(WIDTH), key=lambda pair: not bits >> ORDER.index(pair) & 1)
            for bits in range(2**WIDTH)
        )
        rows = [INDICES([2 * pair for pair in order]) for order in orders]
        content = ir.ArrayType(INDICES, len(rows))(rows)
        table = ir.GlobalVariable(code.module, content.type, code.module.get_unique_name("order"))
        table.initializer, table.linkage, table.global_constant = content, "internal", True
        offsets = code.load(code.gep(table, [INDEX(0), as_bits(code, condition)]))
        chosen = code.add(offsets, widen(code, code.trunc(code.add(start, start), INDICES.element)))
        target = address_of(call, 0, at, INDICES.element)
        code.store(chosen, code.bitcast(target, INDICES.as_pointer()), align=4)

    return types.void(pairs, types.int64, types.int64, condition), emit
