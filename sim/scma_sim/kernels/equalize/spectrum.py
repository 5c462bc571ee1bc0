"""`scma_golden.receive.equalize.spectrum`, as tiles of values (tile, bin, part, lane) and noises (tile, bin, lane)."""

from typing import Any, NamedTuple

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.link.received import LEAST_SNR, Received
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import FixedReceived, block_gains
from scma_golden.tables.equalizer import log_spectrum_scale, log_variance_range
from scma_golden.waveform.dft_tables import dft_matrix, plan
from scma_sim.kernels.compiler import kernel
from scma_sim.kernels.equalize.small_dft import dft_bin
from scma_sim.kernels.equalize.widths import ring_type
from scma_sim.kernels.numbers.fixed import Narrowing, clip, narrowing, to
from scma_sim.kernels.numbers.lanes import as_rows, greater
from scma_sim.kernels.numbers.logarithmic import Logarithms, Scaling, log2, logarithms, scaling, times_exp2
from scma_sim.kernels.numbers.tiles import (
    Tiles,
    lane_blocks,
    new_rows,
    quantized_tiles,
    tiled,
    tiled_parts,
    tiled_raw_parts,
)


def divide_channel(values: Tiles, received: Received) -> tuple[Tiles, Tiles]:
    """It overwrites `values`."""
    noise = np.empty_like(values[:, :, 0], order="C")
    _divide(values, tiled_parts(received.channel), tiled(received.n0.astype(np.float64)), LEAST_SNR, noise)
    return values, noise


def spectrum(received: Received) -> tuple[Tiles, Tiles]:
    return divide_channel(tiled_parts(np.fft.fft(received.samples, norm="ortho")), received)


@kernel
def _divide(values: Tiles, channel: Tiles, n0: Tiles, least_snr: float, noise: Tiles) -> None:
    for tile in range(len(values)):
        value, response, level = as_rows(values)[tile], as_rows(channel)[tile], as_rows(n0)[tile]
        for bin in range(len(value)):
            x, y, real, imag = value[bin, 0], value[bin, 1], response[bin, 0], response[bin, 1]
            inverse = 1 / greater(real * real + imag * imag, level * least_snr)
            value[bin, 0], value[bin, 1] = (x * real + y * imag) * inverse, (y * real - x * imag) * inverse
            as_rows(noise)[tile, bin] = level * inverse


class DftStage(NamedTuple):
    order: Ints
    matrix: Ints
    result: Narrowing
    twiddles: Ints
    """(part, place), or empty."""
    twiddled: Narrowing


class Division(NamedTuple):
    places: Ints
    """(bin,): where the last stage leaves it."""
    logs: Logarithms
    power_fraction: int
    n0_fraction: int
    noise_range: tuple[int, ...]
    log_scale: int
    inverse: Scaling
    value: Narrowing


class FixedFrontEnd(NamedTuple):
    stages: list[DftStage]
    division: Division
    formats: WordLengths
    dtype: np.dtype[Any]


def front_end_of(design: Design) -> FixedFrontEnd:
    formats, steps = design.word_lengths, plan(design.link.block_length, design.word_lengths.twiddle)
    twiddle, logs = formats.twiddle, logarithms(formats.log.fraction)
    stages = [
        DftStage(
            stage.order,
            dft_matrix(stage.radix, twiddle, inverse=False).raw,
            narrowing(
                (formats.spectrum if at else formats.sample).fraction + twiddle.fraction + stage.halvings,
                formats.spectrum,
            ),
            np.empty((2, 0), np.int64) if stage.twiddles is None else stage.twiddles.raw,
            narrowing(formats.spectrum.fraction + twiddle.fraction, formats.spectrum),
        )
        for at, stage in enumerate(steps.stages)
    ]
    division = Division(
        places=np.argsort(steps.bins),
        logs=logs,
        power_fraction=2 * formats.channel.fraction,
        n0_fraction=formats.n0.fraction,
        noise_range=tuple(end << logs.fraction for end in log_variance_range(design)),
        log_scale=int(log_spectrum_scale(design).raw),
        inverse=scaling(logs, formats.channel.fraction, formats.inverse),
        value=narrowing(formats.spectrum.fraction + formats.inverse.fraction, formats.value),
    )
    return FixedFrontEnd(stages, division, formats, ring_type(design))


def _tiles_of(front_end: FixedFrontEnd, received: Received | FixedReceived) -> tuple[Tiles, Tiles, Tiles]:
    """The samples, the channel and n0. From floating point, it is `FixedReceived.quantize`."""
    formats, dtype = front_end.formats, front_end.dtype
    if isinstance(received, FixedReceived):
        samples, channel = (tiled_raw_parts(each.raw, dtype) for each in (received.sample, received.channel))
        return samples, channel, tiled(received.n0.raw, dtype)
    gains, blocks = block_gains(received).astype(np.float64), lane_blocks(np.arange(len(received)))
    samples = quantized_tiles(received.samples, gains, formats.sample, dtype, blocks)
    channel = quantized_tiles(received.channel, gains, formats.channel, dtype, blocks)
    n0 = Fixed.quantize(received.n0 * gains**2, formats.n0).raw.astype(dtype)
    return samples, channel, n0[blocks][:, None].repeat(samples.shape[1], axis=1)


def spectrum_fixed(front_end: FixedFrontEnd, received: Received | FixedReceived) -> tuple[Tiles, Tiles]:
    values, channel, noise = _tiles_of(front_end, received)
    spare = np.empty_like(values)
    for stage in front_end.stages:
        _dft_stage(stage, values, spare)
        values, spare = spare, values
    _divide_fixed(front_end.division, values, channel, noise, spare)
    return spare, noise


@kernel
def _dft_stage(stage: DftStage, values: Tiles, results: Tiles) -> None:
    radix = stage.matrix.shape[1]
    run = new_rows(2 * radix, values).reshape(radix, 2)
    for tile in range(len(values)):
        value, result = as_rows(values)[tile], as_rows(results)[tile]
        for first in range(0, len(value), radix):
            for step in range(radix):
                run[step, 0], run[step, 1] = value[stage.order[first + step], 0], value[stage.order[first + step], 1]
            for bin in range(radix):
                x, y = dft_bin(run, 0, stage.matrix, bin)
                x, y = to(x, stage.result), to(y, stage.result)
                if stage.twiddles.size:
                    cos, sin = stage.twiddles[0, first + bin], stage.twiddles[1, first + bin]
                    x, y = to(x * cos - y * sin, stage.twiddled), to(x * sin + y * cos, stage.twiddled)
                result[first + bin, 0], result[first + bin, 1] = x, y


@kernel
def _divide_fixed(division: Division, bins: Tiles, channel: Tiles, noises: Tiles, values: Tiles) -> None:
    """`noises` holds n0, and gets the logarithm of each bin's noise."""
    logs, (low, high) = division.logs, division.noise_range
    for tile in range(len(values)):
        response, noise, value = as_rows(channel)[tile], as_rows(noises)[tile], as_rows(values)[tile]
        for bin, place in enumerate(division.places):
            real, imag = response[bin, 0], response[bin, 1]
            log_power = log2(logs, real * real + imag * imag, division.power_fraction)
            noise[bin] = clip(log2(logs, noise[bin], division.n0_fraction) - log_power, low, high)
            real = times_exp2(logs, real, division.log_scale - log_power, division.inverse)
            imag = times_exp2(logs, 0 - imag, division.log_scale - log_power, division.inverse)
            x, y = as_rows(bins)[tile, place, 0], as_rows(bins)[tile, place, 1]
            value[bin, 0], value[bin, 1] = (
                to(x * real - y * imag, division.value),
                to(x * imag + y * real, division.value),
            )
