"""The kernels' layout: (tile, ..., lane), where a lane is a block and a tile holds `LANES` of them."""

import threading
from math import prod
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.numbers.format import Format
from scma_sim.kernels.compiler import helper, kernel
from scma_sim.kernels.numbers.fixed import Narrowing, narrowing, to
from scma_sim.kernels.numbers.lanes import LANES, Rows, as_rows, convert, lesser, take

Tiles = NDArray[Any]
CACHE_LINE = 64


class Workspace(threading.local):
    """Arrays that are used again from call to call. Large new ones cost a fault for every page."""

    def __init__(self) -> None:
        self._arrays: dict[str, Tiles] = {}

    def zeros(self, name: str, shape: tuple[int, ...]) -> Tiles:
        """Doubles, none of whose lanes straddle two cache lines. It ends the life of the last array of that name."""
        if name not in self._arrays or self._arrays[name].shape != shape:
            spare = np.empty(prod(shape) + CACHE_LINE)
            first = -spare.ctypes.data % CACHE_LINE // spare.itemsize
            self._arrays[name] = spare[first : first + prod(shape)].reshape(shape)
        self._arrays[name].fill(0)
        return self._arrays[name]


def lane_blocks(blocks: Ints) -> Ints:
    """(tile, lane): the block in each lane. The last one fills the spare lanes."""
    return np.concatenate([blocks, np.full(-len(blocks) % LANES, blocks[-1])]).reshape(-1, LANES)


def as_parts(array: NDArray[np.inexact[Any]]) -> Floats:
    """From complex (block, ...) to (block, ... x part)."""
    return np.ascontiguousarray(array, np.complex128).reshape(len(array), -1).view(np.float64)


def tiled(array: NDArray[Any], dtype: DTypeLike | None = None, columns: Ints | None = None) -> Tiles:
    """From (block, ...). With `columns` it takes those places of each flattened block, and 0 for a negative one."""
    rows = np.ascontiguousarray(array, dtype).reshape(len(array), -1)
    columns = np.arange(rows.shape[1]).reshape(array.shape[1:]) if columns is None else columns
    tiles = np.empty((-(-len(rows) // LANES), *columns.shape, LANES), rows.dtype)
    _deal(rows, columns.ravel(), tiles.reshape(len(tiles), -1, LANES))
    return tiles


def tiled_parts(array: NDArray[np.inexact[Any]]) -> Tiles:
    """From complex (block, ...) to (tile, ..., part, lane)."""
    return tiled(as_parts(array).reshape(*array.shape, 2))


def tiled_raw_parts(raw: Ints, dtype: DTypeLike) -> Tiles:
    """From (part, block, ...) to (tile, ..., part, lane)."""
    return tiled(np.moveaxis(raw, 0, -1), dtype)


def quantized_tiles(array: Complexes, factors: Floats, format: Format, dtype: DTypeLike, blocks: Ints) -> Tiles:
    """`tiled_parts` of some `lane_blocks`, each times its own power of 2 and then in a format."""
    tiles = np.empty((len(blocks), *array.shape[1:], 2, LANES), dtype)
    _quantize(as_parts(array), factors, narrowing(0, format), blocks, tiles.reshape(len(tiles), -1, LANES))
    return tiles


def untiled(tiles: Tiles, blocks: int, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    array = np.empty((blocks, *tiles.shape[1:-1]), dtype)
    _collect(tiles.reshape(len(tiles), -1, LANES), array.reshape(blocks, -1))
    return array


def in_lanes(array: NDArray[Any], dtype: DTypeLike | None = None) -> Tiles:
    """A copy of (..., frame) as (row, tile, lane), for what has its frames last already. The last fills spare lanes."""
    count = array.shape[-1]
    lanes = np.empty((*array.shape[:-1], count + -count % LANES), dtype or array.dtype)
    lanes[..., :count], lanes[..., count:] = array, array[..., -1:]
    return lanes.reshape(-1, lanes.shape[-1] // LANES, LANES)


def from_lanes(lanes: Tiles, shape: tuple[int, ...]) -> NDArray[Any]:
    return lanes.reshape(*shape[:-1], -1)[..., : shape[-1]]


@helper
def load_tile(lanes: Tiles, tile: int, rows: Rows, first: int) -> None:
    """From `in_lanes` to working rows, where they lie close together."""
    for row in range(len(lanes)):
        rows[first + row] = as_rows(lanes)[row, tile]


@helper
def store_tile(rows: Rows, first: int, lanes: Tiles, tile: int) -> None:
    for row in range(len(lanes)):
        as_rows(lanes)[row, tile] = rows[first + row]


def integer_type(greatest: int) -> type[np.signedinteger[Any]]:
    """The narrowest that holds a magnitude."""
    return np.int16 if greatest < 1 << 15 else np.int32 if greatest < 1 << 31 else np.int64


@kernel
def _deal(array: NDArray[Any], columns: Ints, tiles: Tiles) -> None:
    lanes = as_rows(np.arange(LANES).reshape(1, LANES))[0]
    for tile in range(len(tiles)):
        starts = lesser(lanes + tile * LANES, len(array) - 1) * array.shape[1]
        for place, column in enumerate(columns):
            as_rows(tiles)[tile, place] = take(array, starts + column) if column >= 0 else convert(0, array)


@kernel
def _quantize(array: Floats, factors: Floats, how: Narrowing, blocks: Ints, tiles: Tiles) -> None:
    for tile in range(len(tiles)):
        starts, factor = as_rows(blocks)[tile] * array.shape[1], take(factors, as_rows(blocks)[tile])
        for place in range(array.shape[1]):
            as_rows(tiles)[tile, place] = convert(
                convert(to(take(array, starts + place) * factor, how), np.int32), tiles
            )


@kernel
def _collect(tiles: Tiles, array: NDArray[Any]) -> None:
    for block in range(len(array)):
        for place in range(array.shape[1]):
            array[block, place] = tiles[block // LANES, place, block % LANES]


@helper
def new_rows(count: int, like: NDArray[Any]) -> Rows:
    """Working rows of the type of a plain array, with no values yet. None straddles two cache lines."""
    spare = np.empty(count * LANES + CACHE_LINE, like.dtype)
    first = -np.int64(spare.ctypes.data) % CACHE_LINE // spare.itemsize
    return as_rows(spare[first : first + count * LANES].reshape(count, LANES))


@helper
def clear(rows: Rows, first: int, count: int) -> None:
    for row in range(first, first + count):
        rows[row] = convert(0, rows)
