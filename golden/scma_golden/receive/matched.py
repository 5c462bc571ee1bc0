"""The matched filter across the antennas. Where no subcarriers overlap, it loses nothing."""

from dataclasses import replace

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.numbers.fixed import Fixed, complex_product, dot
from scma_golden.numbers.logarithmic import log2
from scma_golden.ports import FixedAntennas, FixedGram
from scma_golden.tables.gram import port_channels, port_pairs, spectrum_scale
from scma_golden.waveform.dft import dft


def spectra(link: Link, received: Received) -> Complexes:
    return received.samples if link.is_flat else np.fft.fft(received.samples, norm="ortho")


def combined(link: Link, received: Received) -> Received:
    """Maximum-ratio combining of a downlink's antennas, into one antenna's blocks. Any others stay as they are."""
    if received.channel.ndim != 3:
        return received
    gain = np.linalg.norm(received.channel, axis=1)
    bins = np.sum(received.channel.conj() * spectra(link, received), axis=1) / np.where(gain == 0, 1, gain)
    return replace(received, samples=bins if link.is_flat else np.fft.ifft(bins, norm="ortho"), channel=gain)


def match(link: Link, received: Received) -> GramObservation:
    """On a flat or an OFDM uplink."""
    channel, bins = port_channels(link, received.channel), spectra(link, received)
    weighted = channel.conj() / received.n0[:, None, None, None]
    matched, gram = np.einsum("bani,ban->bni", weighted, bins), np.einsum("bani,banj->bnij", weighted, channel)
    return GramObservation(np.concatenate(matched[:, link.positions]), np.concatenate(gram[:, link.positions]))


def match_fixed(design: Design, received: FixedAntennas) -> FixedGram:
    link, formats, bins = design.link, design.word_lengths, received.sample
    if not link.is_flat:
        bins = dft(bins.reshape(2, -1, link.block_length), formats.twiddle, formats.spectrum)
        bins = (bins * spectrum_scale(design)).to(formats.spectrum).reshape(*received.sample.raw.shape)
    channel, (first, second) = received.channel, port_pairs(link.codebook)

    def by_cluster(products: Fixed) -> Fixed:
        """From (..., block, antenna, N, port) to the sums (..., cluster, resource, port)."""
        sums = products.apply(np.sum, axis=-3)[..., link.positions, :]
        return sums.reshape(*sums.raw.shape[:-4], len(received) * link.clusters, *sums.raw.shape[-2:]).to(formats.gram)

    log_n0 = log2(received.n0[:, -1], formats.log.fraction).to(formats.log_variance)
    return FixedGram(
        matched=by_cluster(complex_product(channel.conjugate(), bins[..., None])),
        powers=by_cluster(dot(channel, channel)),
        couplings=by_cluster(complex_product(channel[..., first].conjugate(), channel[..., second])),
        log_variance=log_n0.apply(link.to_clusters),
    )
