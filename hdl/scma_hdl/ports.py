"""The payloads that pass between modules, as bundles of formats."""

from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.numbers.format import Format
from scma_golden.tables.modem.tester import DATA, TOTAL, Kind
from scma_golden.tables.tester import CLUSTER_NUMBER, DEVIATION, RANDOM
from scma_hdl.pipeline.bundle import FLAG, Bundle, Complex

BYTE = Format.index(256)


def received(design: Design) -> Bundle:
    """Sample n of a block, with the channel and the noise at bin n. A channel matrix has one for each port."""
    formats, link = design.word_lengths, design.link
    gain = Complex.of(formats.channel)
    channel = [gain] * link.codebook.graph.max_degree if link.has_channel_matrix else gain
    return {"sample": Complex.of(formats.sample), "channel": channel, "n0": formats.n0}


def spectrum(design: Design) -> Bundle:
    return {"value": Complex.of(design.word_lengths.value), "log_noise": design.word_lengths.log}


def prior(design: Design) -> Bundle:
    return {"mean": Complex.of(design.word_lengths.value), "log_variance": design.word_lengths.log}


def cavity(design: Design) -> Bundle:
    return {"mean": Complex.of(design.word_lengths.mean), "log_variance": design.word_lengths.log_variance}


def moments(design: Design) -> Bundle:
    return {"mean": Complex.of(design.word_lengths.value), "variance": design.word_lengths.moment}


def equations(design: Design) -> Bundle:
    """Hᴴy, the diagonal of HᴴH, and its entries above that, row by row."""
    gram, degree = design.word_lengths.gram, design.link.codebook.graph.max_degree
    couplings = {"couplings": [Complex.of(gram)] * (degree * (degree - 1) // 2)} if degree > 1 else {}
    return {"matched": [Complex.of(gram)] * degree, "powers": [gram] * degree} | couplings


def resource(design: Design) -> Bundle:
    """On the uplink each port has a gain, or with a channel matrix its equations."""
    if design.link.has_channel_matrix:
        return equations(design) | {"log_variance": design.word_lengths.log_variance}
    gains = [Complex.of(design.word_lengths.path_gain)] * design.link.codebook.graph.max_degree
    return cavity(design) | ({"gains": gains} if design.link.has_gains else {})


def equalized(design: Design) -> Bundle:
    """A cluster's resources, and in a switched receiver whether its block is below the threshold."""
    resources = [resource(design)] * design.link.codebook.resources
    return {"resources": resources} | ({"below": FLAG} if design.receiver.switch else {})


def cluster(design: Design) -> Bundle:
    """A detector's whole input for one cluster."""
    return equalized(design) | ({"priors": llrs(design)} if design.hardware.priors else {})


def load(design: Design) -> Bundle:
    """An input with `enable` replaces the codeword at address edge · M + symbol. It is no cluster and has no answer."""
    codebook = design.link.codebook
    address = Format.index(len(codebook.graph.edges) * codebook.size)
    return {"enable": FLAG, "address": address, "value": Complex.of(design.word_lengths.point)}


def detector_input(design: Design) -> Bundle:
    return cluster(design) | ({"load": load(design)} if design.hardware.loadable_codebook else {})


def messages(design: Design) -> Bundle:
    codebook = design.link.codebook
    return [[design.word_lengths.metric] * codebook.sizes[user] for _, user in codebook.graph.edges]


def llrs(design: Design) -> Bundle:
    codebook = design.link.codebook
    return [[design.word_lengths.llr] * codebook.bits_per_symbol] * codebook.users


def symbols(design: Design) -> Bundle:
    return [Format.index(design.link.codebook.size)] * design.link.codebook.users


def sent_symbols(design: Design) -> Bundle:
    """Those of all users, or of the one whose transmitter it is."""
    return symbols(design)[: len(design.sending_users)]


def decisions(design: Design) -> Bundle:
    return {"symbols": symbols(design)} | ({"llrs": llrs(design)} if design.gives_llrs else {})


def sent(design: Design) -> Bundle:
    """A sample, or on a flat link a cluster's resources."""
    link, formats = design.link, design.word_lengths
    if link.is_flat:
        return {"means": [Complex.of(formats.mean)] * link.codebook.resources}
    return {"sample": Complex.of(formats.sample)}


def marked_byte() -> Bundle:
    """`last` ends a stream of bytes. A transfer with `empty` carries no byte, so it can end one later, or at once."""
    return {"byte": BYTE, "last": FLAG, "empty": FLAG}


def packet_byte() -> Bundle:
    """`last` is set on the last byte of a burst's report."""
    return {"byte": BYTE, "last": FLAG}


def marked_sample(design: Design) -> Bundle:
    """`last` is set on a burst's last sample."""
    return {"sample": Complex.of(design.word_lengths.sample), "last": FLAG}


def marked_bits(count: int) -> Bundle:
    """The earliest bit is the most significant. `last` is set on a burst's last word."""
    return {"bits": Format.index(1 << count), "last": FLAG}


def trial(design: Design) -> Bundle:
    """A trial sends the clusters from 0 to `last_word`."""
    log_variance = design.word_lengths.log_variance
    return {"key": [RANDOM] * 2, "last_word": CLUSTER_NUMBER, "deviation": DEVIATION, "log_variance": log_variance}


def totals(design: Design) -> Bundle:
    """Wide enough for a trial in which everything goes wrong."""
    codebook = design.link.codebook

    def counter(most_per_cluster: int) -> Format:
        return Format.index((most_per_cluster << CLUSTER_NUMBER.width) + 1)

    return {
        "user_errors": [counter(1)] * codebook.users,
        "bit_errors": counter(codebook.bits_per_cluster),
        "squared_errors": counter(codebook.users**2),
    }


def replay_word() -> Bundle:
    return {"data": DATA, "kind": Format.index(len(Kind))}


def burst_totals(link: Link) -> Bundle:
    others = ("bit_errors", "frame_errors", "whole_bursts", "good_bursts")
    return {"column_errors": [TOTAL] * len(link.coding.column_bits)} | dict.fromkeys(others, TOTAL)


def replay_totals(link: Link) -> Bundle:
    return burst_totals(link) | {"rounds": TOTAL, "overruns": TOTAL, "last": FLAG}


def information(design: Design) -> Bundle:
    """One bit of each frame of a burst, with whether the burst's parity is OK (`holds`), and the rounds it took."""
    return {"bits": [FLAG] * design.link.framing.frames, "holds": FLAG, "rounds": Format.index(design.loop.rounds + 1)}


def plain(fields: Bundle) -> Bundle:
    """On a core's stream, a lone field is the payload itself."""
    return next(iter(fields.values())) if len(fields) == 1 else fields
