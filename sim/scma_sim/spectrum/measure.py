"""A link's power spectrum and its peak-to-average power ratio, as a perfect converter would send its blocks."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import signal

from scma_golden.arrays import Complexes, Floats
from scma_golden.errors import InputError, require_between
from scma_golden.link.link import Link, placed
from scma_golden.waveform.edges import Edges
from scma_golden.waveform.gfdm import signed_bins
from scma_sim.spectrum.mask import Mask

OVERSAMPLE = 4
"""So that the next channels are seen, and the peaks between the samples."""
BINS_PER_RATE = 512
HOP = 677
"""Between Welch's segments. It is a prime, or they would keep meeting the blocks' edges at the same place."""
SAMPLES_PER_BATCH = 1 << 16
LEAST_BLOCKS, MOST_BLOCKS = 100, 10**7
PAPR_SHARE = 1e-3
PAPR_STEP_DB, MOST_PAPR_DB = 0.1, 40


@dataclass(frozen=True)
class Spectrum:
    """Frequencies are in cycles a sample of the link, and levels in dB against the mean density in the band."""

    link: str
    blocks: int
    band_edge: float
    aclr_db: float
    """The power in the link's own channel, over that in the stronger of its two neighbours."""
    mask_margin_db: float
    """How far the spectrum stays below the mask, where it is closest. It is negative if it crosses."""
    papr_db: float | None
    """One block in a thousand has more. None with fewer blocks than that."""
    frequencies: list[float]
    psd_db: list[float]
    papr_thresholds_db: list[float]
    blocks_above: list[int]
    """How many blocks have a greater PAPR than each threshold."""


def measure_spectrum(
    name: str,
    link: Link,
    mask: Mask,
    spacing: float,
    blocks: int,
    seed: int,
    progress: Callable[[float], None],
    user: int | None = None,
) -> Spectrum:
    """Each channel is `spacing` wide. A link with `backoff_db` goes through its amplifier. An uplink needs a `user`."""
    require_measurable(name, link, spacing, blocks, user)
    segment = OVERSAMPLE * BINS_PER_RATE
    density, peaks, energy, done = np.zeros(segment), np.zeros(blocks), 0.0, 0
    for batch in _oversampled_blocks(link, blocks, np.random.default_rng(seed), user):
        padded = np.pad(batch.ravel(), (0, max(segment - batch.size, 0)))
        # This window's own leakage is below anything that a link reaches.
        segments = {"window": "blackmanharris", "nperseg": segment, "noverlap": segment - HOP, "detrend": False}
        own = signal.welch(padded, return_onesided=False, **segments)[1]
        powers = abs(batch) ** 2
        density, energy = density + own * len(batch), energy + powers.mean() * len(batch)
        peaks[done : done + len(batch)] = powers.max(axis=1)
        done += len(batch)
        progress(done / blocks)

    frequencies, density = np.fft.fftshift(signed_bins(segment) / BINS_PER_RATE), np.fft.fftshift(density)
    bins = np.round(frequencies * link.block_length)
    in_band = np.isin(
        bins,
        signed_bins(link.block_length)[link.multicarrier.training_bins if user is None else link.senders.bins_of(user)],
    )
    levels_db = 10 * np.log10(
        np.maximum(density / (density[in_band].mean() if in_band.any() else density.max()), 1e-20)
    )
    paprs_db = np.sort(10 * np.log10(np.maximum(peaks / (energy / blocks), 1e-10)))
    thresholds_db = np.arange(0, min(paprs_db[-1], MOST_PAPR_DB) + PAPR_STEP_DB, PAPR_STEP_DB).round(1)
    return Spectrum(
        link=name,
        blocks=blocks,
        band_edge=link.multicarrier.band_edge,
        aclr_db=_leakage_ratio_db(frequencies, density, spacing),
        mask_margin_db=mask.margin_db(frequencies, levels_db),
        papr_db=float(np.quantile(paprs_db, 1 - PAPR_SHARE)) if blocks * PAPR_SHARE >= 1 else None,
        frequencies=frequencies.tolist(),
        psd_db=levels_db.round(3).tolist(),
        papr_thresholds_db=thresholds_db.tolist(),
        blocks_above=(blocks - np.searchsorted(paprs_db, thresholds_db, side="right")).tolist(),
    )


def require_measurable(name: str, link: Link, spacing: float, blocks: int, user: int | None = None) -> None:
    if link.is_flat:
        raise InputError(f"link {name}: a flat link has no waveform, and so no spectrum: use gfdm, ofdm or air")
    if link.has_senders and user is None:
        raise InputError(f"link {name}: on the uplink each user sends alone, so choose one with --set user=0")
    require_between("--spacing", spacing, 0.02, 1.33)
    require_between("--blocks", blocks, LEAST_BLOCKS, MOST_BLOCKS)


def _oversampled_blocks(link: Link, blocks: int, rng: np.random.Generator, user: int | None) -> Iterator[Complexes]:
    """Batches (block, sample). Each block is the same sum of tones as at the link's rate, under the same window."""
    length, edges = link.block_length, Edges(OVERSAMPLE * link.prefix, OVERSAMPLE * link.window)
    step = max(SAMPLES_PER_BATCH // link.sent_length, 8)
    book, is_sending, power = link.codebook, None, link.multicarrier.occupancy
    if user is not None:
        is_sending, power = np.eye(book.users, dtype=np.complex128)[user, :, None], power * book.powers[user].mean()
    for first in range(0, blocks, step):
        count = min(step, blocks - first)
        # One block more comes first, since its suffix lies over the next.
        data = link.from_clusters(book.encode(book.draw_symbols(rng, count + 1, link.clusters), is_sending))
        spectra = placed(np.fft.fft(link.gfdm.modulate(data)), signed_bins(length), OVERSAMPLE * length)
        samples = edges.overlapped(edges.extended(OVERSAMPLE * np.fft.ifft(spectra)))
        batch = samples[: (count + 1) * OVERSAMPLE * link.sent_length].reshape(count + 1, -1)[1:]
        yield link.radio.amplified(batch, power)


def _leakage_ratio_db(frequencies: Floats, density: Floats, spacing: float) -> float:
    def power(channel: int) -> float:
        # A bin on the border counts half to each side.
        shares = np.clip((spacing / 2 - abs(frequencies - channel * spacing)) * BINS_PER_RATE + 0.5, 0, 1)
        return float(shares @ density)

    return float(10 * np.log10(power(0) / max(power(-1), power(1), 1e-20 * power(0))))
