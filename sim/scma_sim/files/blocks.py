"""Received blocks and sent symbols, from an .npz or a .mat."""

import logging
from math import prod
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.errors import InputError
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.link.senders import SILENT
from scma_sim.files.arrays.allowance import Allowance, PassedOver
from scma_sim.files.arrays.read import MATLAB_FORMATS, array_format, read_arrays
from scma_sim.files.orientation import AXES_KEY, Orientation
from scma_sim.files.power import power_contradiction
from scma_sim.files.text import blaming

MAX_MAGNITUDE = 1e100
"""Squares of more would overflow."""
MAX_SNR = 1e12
MAX_ENTRIES = 1 << 26
"""Of each array."""

log = logging.getLogger(__name__)


def load_blocks(path: Path, link: Link, with_priors: bool = False) -> tuple[Received, Ints | None]:
    """The received blocks, and the sent symbols (block, cluster, user) if the file has them."""
    has_gains = link.has_gains and not link.has_channel_matrix
    with blaming(path):
        required = ["samples", "gains" if has_gains else "channel", "n0"] + ["priors"] * with_priors
        format = array_format(path)
        arrays, stated_axes = read_numbers(path, format, required)
        for name, axes in (("samples", 2 + (len(link.channel_shape) > 1)), ("channel", 1 + len(link.channel_shape))):
            if name in arrays:
                arrays[name] = _with_i_and_q_joined(name, arrays[name], axes, link)
        order = Orientation.of(path, format in MATLAB_FORMATS, arrays["samples"].shape, stated_axes, link)
        if has_antennas := len(link.channel_shape) > 1:
            order = order.of_antennas(arrays["samples"].shape, link)
        samples, channel = (_check_antennas if has_antennas else _check_blocks)(arrays, order, link)
        if len(samples) % link.blocks_per_answer:
            raise InputError(
                f"it has {len(samples)} blocks, but a burst of this coded link has {link.blocks_per_answer}"
            )
        n0 = arrays["n0"].ravel()
        if len(n0) not in (1, len(samples)) or np.iscomplexobj(n0) or not (n0 > 0).all():
            raise InputError("n0 must be a real number above 0, or one such number for each block")
        gains = _check_gains(arrays["gains"], order, link, len(samples)) if has_gains else None
        priors = _check_priors(arrays["priors"], order, link, len(samples)) if with_priors else None
        power = np.mean(np.abs(channel.reshape(len(channel), -1)) ** 2, axis=1)
        power = power * (1 if gains is None else np.mean(abs(gains) ** 2, axis=(1, 2)))
        # A noise far below rounding tells a receiver nothing more, and would overflow its metrics.
        n0 = np.maximum(n0.astype(np.float64), power / MAX_SNR)
        received = Received(
            samples,
            np.broadcast_to(channel, (len(samples), *link.channel_shape)),
            np.broadcast_to(n0, len(samples)),
            gains,
            priors,
        )
        sent = _check_symbols(arrays["symbols"], order, link, len(samples)) if "symbols" in arrays else None
    if contradiction := power_contradiction(received, link):
        log.warning("%s: %s", path, contradiction)
    return received, sent


def _with_i_and_q_joined(name: str, array: NDArray[Any], axes: int, link: Link) -> NDArray[Any]:
    """Real numbers with one axis more than is needed, of length 2, are the parts of complex ones.

    Integers may leave out the axis of a lone block. In floating point, that shape is two blocks in columns.
    """
    is_lone_block = array.ndim == axes and array.dtype.kind in "iu" and link.block_length > 2
    if (array.ndim == axes + 1 or is_lone_block) and array.shape[-2:] == (link.block_length, 2) and np.isrealobj(array):
        if array.dtype.kind == "u":
            raise InputError(f"{name} has unsigned I and Q: subtract their offset, and save them as signed numbers")
        return array.astype(np.float64) @ [1, 1j]
    return array


def read_numbers(path: Path, format: str | None, required: list[str]) -> tuple[dict[str, NDArray[Any]], Any]:
    """By their names in lower case, and what the file says of their axes."""
    if format in (None, "npy"):
        cause = "it is not a whole .npz or .mat file" if path.stat().st_size else "it is empty"
        raise InputError(f"{cause}: save {', '.join(required)} with numpy.savez, or with MATLAB's save")
    allowance = Allowance(MAX_ENTRIES, 8 * MAX_ENTRIES, {*required, "channel", "symbols", AXES_KEY})
    variables, arrays = read_arrays(path, str(format), allowance), {}
    for given in filter(allowance.wants, variables):
        if (name := given.strip().lower()) in arrays:
            raise InputError(f"it has {name} twice, in different letter case: keep one")
        arrays[name] = variables[given]
    stated_axes = arrays.pop(AXES_KEY, None)
    if missing := [name for name in required if name not in arrays]:
        names = list(variables)[:20]
        raise InputError(f"it has no array '{missing[0]}': it needs {', '.join(required)}, and has {names}")
    for name, array in arrays.items():
        if isinstance(array, PassedOver):
            raise InputError(f"{name}: {array}")
        if not isinstance(array, np.ndarray) or array.dtype.kind not in "iufc" or not np.isfinite(array).all():
            raise InputError(f"{name} must be an array of finite numbers, with no NaN, infinity or text")
        if max(float(abs(part).max(initial=0)) for part in (array.real, array.imag)) > MAX_MAGNITUDE:
            raise InputError(f"{name} has values beyond {MAX_MAGNITUDE:g}: scale it down, unless it is damaged")
    return arrays, stated_axes


def _check_blocks(arrays: dict[str, NDArray[Any]], order: Orientation, link: Link) -> tuple[Complexes, Complexes]:
    """The samples, and the channel of each block or of all."""
    length, samples = link.block_length, order.blocks(arrays["samples"])
    if samples.ndim != 2 or not samples.size or samples.shape[1] != length:
        is_turned = samples.ndim == 2 and len(samples) == length
        raise InputError(
            f"samples has shape {arrays['samples'].shape}, but this link needs (blocks, {length}): "
            f"{'transpose it, ' * is_turned}remove the prefix, or choose the link with --link and --set"
        )
    given = arrays.get("channel", np.ones(length))
    channel = given.reshape(1, -1) if given.size == length and length in given.shape else order.blocks(given)
    if channel.shape not in (samples.shape, (1, length)):
        raise InputError(f"channel has shape {given.shape}, but must be {arrays['samples'].shape}: the DFT of the taps")
    return np.ascontiguousarray(samples, np.complex128), np.ascontiguousarray(channel, np.complex128)


def _check_antennas(arrays: dict[str, NDArray[Any]], order: Orientation, link: Link) -> tuple[Complexes, Complexes]:
    """The same, on a link whose blocks have an axis of antennas."""
    given, block = arrays["samples"], (link.antennas, link.block_length)
    blocks = given.size // prod(block)
    if not blocks or (samples := order.arranged("samples", given, (blocks, *block))) is None:
        needed = f"(block, antenna, N) = (any, {link.antennas}, {link.block_length})"
        fix = "remove the prefix, or choose the link with --link and --set"
        raise InputError(f"samples has shape {given.shape}, but this link needs {needed}: {fix}")
    for count in (blocks, 1):
        if (channel := order.arranged("channel", arrays["channel"], (count, *link.channel_shape))) is not None:
            return np.ascontiguousarray(samples, np.complex128), np.ascontiguousarray(channel, np.complex128)
    needed = f"({link.channel_axes}) = {(blocks, *link.channel_shape)}"
    raise InputError(f"channel has shape {arrays['channel'].shape}, but this link needs {needed}")


def _check_gains(gains: NDArray[Any], order: Orientation, link: Link, blocks: int) -> Complexes:
    shape = (blocks, link.codebook.users, link.codebook.resources)
    for own in (shape, (1, *shape[1:])):
        if (arranged := order.arranged("gains", gains, own)) is not None:
            return np.broadcast_to(np.ascontiguousarray(arranged, np.complex128), shape)
    raise InputError(f"gains has shape {gains.shape}, but this link needs (block, user, resource) = {shape}")


def _check_priors(priors: NDArray[Any], order: Orientation, link: Link, blocks: int) -> Floats:
    shape = (blocks, link.clusters, link.codebook.users, link.codebook.bits_per_symbol)
    if np.iscomplexobj(priors) or (arranged := order.arranged("priors", priors, shape)) is None:
        raise InputError(
            f"priors has shape {priors.shape}, but must be real LLRs (block, cluster, user, bit) = {shape}"
        )
    return np.ascontiguousarray(arranged, np.float64)


def _check_symbols(symbols: NDArray[Any], order: Orientation, link: Link, blocks: int) -> Ints:
    shape, sizes = (blocks // link.blocks_per_answer, *link.answer_shape), _sizes(link)
    if (arranged := order.arranged("symbols", symbols, shape)) is None:
        raise _wrong_shape(symbols, link, shape[0])
    if np.isin(arranged, np.arange(SILENT if link.has_gains else 0, max(sizes) + 1)).all():
        given = np.ascontiguousarray(arranged.real, np.int64)
        whole = np.where(given == SILENT, SILENT, order.from_zero(abs(given), sizes))
        if (whole < sizes).all():
            return whole
    raise InputError(f"{_out_of_range(sizes)}{', or -1 for a silent user' * link.has_gains}")


def symbols_to_send(symbols: NDArray[Any], link: Link) -> Ints:
    """Any number of answers, counted from 0. Axes of length 1 may be left out."""
    given, needed = ([length for length in shape if length != 1] for shape in (symbols.shape, link.answer_shape))
    if not symbols.size or needed not in (given, given[1:]):
        raise _wrong_shape(symbols, link, "any")
    symbols, sizes = symbols.reshape(-1, *link.answer_shape), _sizes(link)
    if np.iscomplexobj(symbols) or not np.isin(symbols, np.arange(max(sizes))).all() or (symbols >= sizes).any():
        raise _out_of_range(sizes)
    return symbols.astype(np.int64)


def _sizes(link: Link) -> tuple[int, ...]:
    return tuple(1 << bits for bits in link.coding.column_bits)


def _wrong_shape(symbols: NDArray[Any], link: Link, answers: int | str) -> InputError:
    axes, (rows, columns) = link.coding.axes, link.answer_shape
    needed = f"({axes}) = ({answers}, {rows}, {columns})"
    return InputError(f"symbols has shape {symbols.shape}, but this link needs {needed}")


def _out_of_range(sizes: tuple[int, ...]) -> InputError:
    greatest = ", ".join(str(size - 1) for size in (sizes if len(set(sizes)) > 1 else sizes[:1]))
    return InputError(f"symbols must be whole numbers from 0 to {greatest}")
