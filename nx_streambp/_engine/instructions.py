"""The machine code of the functions in ``hints``. A tile's arrays are C-contiguous."""

from __future__ import annotations

from typing import Any

from llvmlite import ir

from nx_streambp._engine import hints
from nx_streambp._engine.hints import TILE

_SINGLES, _DOUBLES = ir.VectorType(ir.FloatType(), TILE), ir.VectorType(ir.DoubleType(), TILE)
_INDEX = ir.IntType(64)


def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    view = context.make_array(signature.args[0])(context, builder, values[0])
    offset = builder.mul(values[1], builder.extract_value(view.strides, 0))
    address = builder.gep(builder.bitcast(view.data, ir.IntType(8).as_pointer()), [offset])
    flag = ir.IntType(32)
    kind = ir.FunctionType(ir.VoidType(), [address.type, flag, flag, flag])
    instruction = builder.module.declare_intrinsic("llvm.prefetch", [address.type], kind)
    builder.call(instruction, [address, flag(0), flag(3), flag(1)])  # for reading, to keep, of data
    return context.get_dummy_value()


class _Tile:
    """Reads and writes vectors of ``TILE`` numbers. The last two arguments are the tile's corner."""

    def __init__(self, context: Any, builder: Any, signature: Any, values: Any) -> None:
        self.builder = builder
        (self.s, self.j) = values[-2:]
        kinds = zip(signature.args[:-2], values, strict=False)
        self.arrays = [context.make_array(kind)(context, builder, value) for kind, value in kinds]

    def down(self, array: Any, step: int, kind: Any) -> Any:
        """Return the address of ``array[s + step, j]``."""
        return self._address(array, self.builder.add(self.s, _INDEX(step)), self.j, kind)

    def across(self, array: Any, kind: Any) -> Any:
        """Return the address of ``array[j]``."""
        return self.builder.bitcast(self.builder.gep(array.data, [self.j]), kind.as_pointer())

    def of_row(self, table: Any, rows: Any, step: int) -> Any:
        """Return the address of ``table[rows[j + step], s]``."""
        row = self.builder.load(self.builder.gep(rows.data, [self.builder.add(self.j, _INDEX(step))]))
        return self._address(table, self.builder.zext(row, _INDEX), self.s, _DOUBLES)

    def shuffled(self, one: Any, other: Any, order: list[int]) -> Any:
        return self.builder.shuffle_vector(one, other, ir.VectorType(ir.IntType(32), TILE)(order))

    def transposed(self, vectors: list[Any]) -> list[Any]:
        pairs = [
            [self.shuffled(vectors[at], vectors[at + 1], [i, 4 + i, 2 + i, 6 + i]) for at in (0, 2)]
            for i in (0, 1)
        ]
        return [
            self.shuffled(pair[0], pair[1], [at, at + 1, at + 4, at + 5]) for at in (0, 2) for pair in pairs
        ]

    def _address(self, array: Any, row: Any, column: Any, kind: Any) -> Any:
        builder = self.builder
        place = builder.add(builder.mul(row, builder.extract_value(array.shape, 1)), column)
        return builder.bitcast(builder.gep(array.data, [place]), kind.as_pointer())


def _gather_tile(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    tile = _Tile(context, builder, signature, values)
    out, table, rows, factors, less = tile.arrays
    factor = builder.fpext(builder.load(tile.across(factors, _SINGLES), align=4), _DOUBLES)
    loaded = [builder.load(tile.of_row(table, rows, step), align=8) for step in range(TILE)]
    for step, column in enumerate(tile.transposed(loaded)):
        part = builder.fmul(
            factor, builder.fpext(builder.load(tile.down(less, step, _SINGLES), align=4), _DOUBLES)
        )
        builder.store(
            builder.fptrunc(builder.fsub(column, part), _SINGLES), tile.down(out, step, _SINGLES), align=4
        )
    return context.get_dummy_value()


def _scatter_tile(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    tile = _Tile(context, builder, signature, values)
    kept, table, rows, given = tile.arrays
    loaded = [builder.load(tile.down(given, step, _SINGLES), align=4) for step in range(TILE)]
    swapped = [tile.shuffled(vector, vector, [1, 0, 3, 2]) for vector in loaded]
    for step, vector in enumerate(swapped):
        builder.store(vector, tile.down(kept, step, _SINGLES), align=4)
    for step, vector in enumerate(tile.transposed(swapped)):  # one by one, since two rows may be the same
        address = tile.of_row(table, rows, step)
        builder.store(
            builder.fadd(builder.load(address, align=8), builder.fpext(vector, _DOUBLES)), address, align=8
        )
    return context.get_dummy_value()


GENERATORS = {hints.prefetch: _prefetch, hints.gather_tile: _gather_tile, hints.scatter_tile: _scatter_tile}
