"""A tile of 4 x 8 numbers as one value in numba's compiled code, which keeps it in vector registers.

numba vectorizes only the innermost loop. A running sum needs time as that loop, and then the pairs of
channels have to be made into vectors by hand. LLVM fits a tile to whatever vector units the processor has.

Nothing here checks bounds. Each array is C-contiguous float64, and `at` is the index of the first value.
numba's cache does not notice a change in this file, so delete `__pycache__` here after one.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

ROWS = 4
COLUMNS = 8
_SIZE = ROWS * COLUMNS
_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(32)


class _TileType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Tile")


_TILE = _TileType()


@register_model(_TileType)
class _TileModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, ir.VectorType(_DOUBLE, _SIZE))


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any, count: int) -> Any:
    """To `count` values. The first two arguments are the array and `at`."""
    array_type, at_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, arguments[0])
    indices = [
        context.cast(builder, index, index_type, types.intp)
        for index, index_type in zip(cgutils.unpack_tuple(builder, arguments[1]), at_type, strict=True)
    ]
    first = cgutils.get_item_pointer(context, builder, array_type, array, indices)
    return builder.bitcast(first, ir.VectorType(_DOUBLE, count).as_pointer())


def _picked(builder: Any, vector: Any, places: Sequence[int]) -> Any:
    return builder.shuffle_vector(
        vector, vector, ir.Constant(ir.VectorType(_INDEX, len(places)), list(places))
    )


def _reader(count: int, places: Sequence[int]) -> Callable[..., Any]:
    """`read(array, at)`: the tile that has the values at `places` among the `count` from `at`."""

    def typed(typing_context: Any, array: Any, at: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            values = builder.load(_pointer(context, builder, signature, arguments, count), align=8)
            return _picked(builder, values, places)

        return _TILE(array, at), generate

    return intrinsic(typed)


load = _reader(_SIZE, range(_SIZE))
load_down = _reader(ROWS, [place // COLUMNS for place in range(_SIZE)])
"""One value for each row, the same in all its columns."""
load_across = _reader(COLUMNS, [place % COLUMNS for place in range(_SIZE)])
"""One value for each column, the same in all its rows."""


@intrinsic
def store(typing_context: Any, array: Any, at: Any, tile: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _pointer(context, builder, signature, arguments, _SIZE), align=8)

    return types.void(array, at, tile), generate


def _adder(count: int, halves: Callable[[int], tuple[Sequence[int], Sequence[int]]]) -> Callable[..., Any]:
    """`add(array, at, tile)`: adds `halves` of the tile until `count` values are left, and then those."""

    def typed(typing_context: Any, array: Any, at: Any, tile: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            sums = arguments[2]
            while sums.type.count > count:
                sums = builder.fadd(*(_picked(builder, sums, half) for half in halves(sums.type.count)))
            pointer = _pointer(context, builder, signature, arguments, count)
            builder.store(builder.fadd(builder.load(pointer, align=8), sums), pointer, align=8)

        return types.void(array, at, tile), generate

    return intrinsic(typed)


add_row_sums = _adder(ROWS, lambda size: (range(0, size, 2), range(1, size, 2)))
add_column_sums = _adder(COLUMNS, lambda size: (range(size // 2), range(size // 2, size)))


@intrinsic
def absolute(typing_context: Any, tile: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = arguments[0].type
        fabs = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(vector, [vector]), f"llvm.fabs.v{_SIZE}f64"
        )
        return builder.call(fabs, arguments)

    return _TILE(tile), generate


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    @intrinsic
    def on_tiles(typing_context: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=["contract"])

        return _TILE(left, right), generate

    @overload(operation)
    def choose(left, right):  # type: ignore[no-untyped-def]  # numba wants the lambda's exact signature.
        return (lambda left, right: on_tiles(left, right)) if left == right == _TILE else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
