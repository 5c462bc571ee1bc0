"""Between the models' arrays and the integers on a stream."""

from collections.abc import Sequence

import numpy as np

from scma_golden.arrays import Ints
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.ports import (
    CoreInput,
    Decisions,
    FixedAntennas,
    FixedBlocks,
    FixedClusters,
    FixedGram,
    FixedObservation,
    FixedReceived,
    Totals,
    Trial,
)
from scma_golden.receive.chain import decide_fixed, detector_input, equalize_fixed
from scma_golden.receive.loop.loop import decode_bursts
from scma_golden.receive.loop.steps import Steps
from scma_golden.receive.matched import match_fixed
from scma_golden.tester.core import run_trial
from scma_golden.transmit.transmitter import encode_fixed
from scma_hdl import ports
from scma_hdl.pipeline.bundle import Bundle, Complex, each, layout, leaves


def encode(formats: Bundle, arrays: Bundle) -> list[int]:
    """One payload for each element of the arrays, which all have the same size. The first field has the lowest bits."""
    fields = leaves(each(lambda _, array: np.ravel(array), formats, arrays))
    payloads, offset = np.zeros(1, dtype=object), 0
    for format, column in zip(leaves(formats), fields, strict=True):
        payloads = payloads | (column.astype(np.int64) % (1 << format.width)).astype(object) << offset
        offset += format.width
    return list(payloads)


def decode(formats: Bundle, payloads: Sequence[int]) -> Bundle:
    remaining = np.array(payloads, dtype=object)

    def column(format: Format) -> Ints:
        nonlocal remaining
        raw: Ints = (remaining % (1 << format.width)).astype(np.int64)
        remaining = remaining >> format.width
        return np.where(raw > format.high, raw - (1 << format.width), raw)

    return each(column, formats)


def parts(values: Fixed) -> Complex:
    return Complex(values.raw[0], values.raw[1])


def _by_port(values: Fixed) -> list[Complex]:
    return [parts(values[..., port]) for port in range(values.raw.shape[-1])]


def _resource_arrays(observation: FixedClusters, at: int) -> Bundle:
    log_variance = {"log_variance": observation.log_variance.raw[:, at]}
    if isinstance(observation, FixedGram):
        arrays = {"matched": _by_port(observation.matched[:, :, at]), "powers": list(observation.powers.raw[:, at].T)}
        couplings = _by_port(observation.couplings[:, :, at])
        return arrays | ({"couplings": couplings} if couplings else {}) | log_variance
    gains = {} if observation.gains is None else {"gains": _by_port(observation.gains[:, :, at])}
    return {"mean": parts(observation.mean[..., at]), **log_variance, **gains}


def cluster_arrays(observation: FixedClusters) -> Bundle:
    """Shaped like `ports.cluster`."""
    fields = {
        "resources": [_resource_arrays(observation, at) for at in range(observation.log_variance.raw.shape[1])],
        "below": observation.below if isinstance(observation, FixedObservation) else None,
        "priors": None if observation.priors is None else _by_bit(observation.priors),
    }
    return {key: arrays for key, arrays in fields.items() if arrays is not None}


def _by_bit(llrs: Fixed) -> Bundle:
    return [list(user) for user in np.moveaxis(llrs.raw, 0, -1)]


def stream_arrays(words: CoreInput | Totals) -> Bundle:
    """What goes into a core or comes out of it, shaped like its payload."""
    if isinstance(words, Trial):
        rest = {"last_word": words.clusters - 1, "deviation": words.deviation, "log_variance": words.log_variance}
        return each(np.atleast_1d, {"key": list(words.key), **rest})
    if isinstance(words, Totals):
        return each(np.atleast_1d, vars(words) | {"user_errors": list(words.user_errors)})
    if isinstance(words, FixedReceived):
        return {"sample": parts(words.sample), "channel": parts(words.channel), "n0": words.n0.raw}
    if isinstance(words, FixedAntennas):
        return {"sample": parts(words.sample), "channel": _by_port(words.channel), "n0": words.n0.raw}
    if isinstance(words, FixedClusters):
        return ports.plain(cluster_arrays(words))
    symbols = list(words.symbols.T)
    return symbols if words.llrs is None else {"symbols": symbols, "llrs": _by_bit(words.llrs)}


def columns(arrays: Bundle) -> Ints:
    """(word, field), in the order of the payload."""
    return np.stack(list(leaves(arrays)), axis=1).astype(np.int64)


def expected_outputs(design: Design, core: str, inputs: CoreInput) -> Ints:
    """The fixed model's answer, shaped like `Run.outputs`."""
    if isinstance(inputs, Trial):
        return columns(stream_arrays(run_trial(design, inputs)))
    if isinstance(inputs, Decisions):
        return np.moveaxis(encode_fixed(design, inputs.symbols).raw, 0, -1).reshape(answers_to(design, inputs), -1)
    if core == "equalizer" and isinstance(inputs, FixedReceived):
        return columns(stream_arrays(equalize_fixed(design, inputs)))
    if core == "equalizer" and isinstance(inputs, FixedAntennas):
        return columns(stream_arrays(match_fixed(design, inputs)))
    if design.link.code:
        return columns(frame_arrays(design, inputs))
    return columns(stream_arrays(decide_fixed(design, inputs)))


def expected_of_run(design: Design, core: str, inputs: Sequence[CoreInput]) -> Ints:
    """For inputs that go in back to back. A transmitter's window joins each to the one before."""
    if symbols := [part.symbols for part in inputs if isinstance(part, Decisions)]:
        return expected_outputs(design, core, Decisions(np.concatenate(symbols)))
    return np.concatenate([expected_outputs(design, core, part) for part in inputs])


def frame_arrays(design: Design, inputs: FixedBlocks | FixedClusters) -> Bundle:
    """The fixed model's answer on a coded link, shaped like `ports.information`."""
    found = decode_bursts(design, detector_input(design, inputs), Steps())
    _, bits, frames = found.symbols.shape
    return {
        "bits": list(found.symbols.reshape(-1, frames).T),
        "holds": found.parity_ok.repeat(bits),
        "rounds": found.rounds.repeat(bits),
    }


def clusters_in(design: Design, inputs: CoreInput) -> int:
    if isinstance(inputs, FixedBlocks):
        return len(inputs) * design.link.clusters
    if isinstance(inputs, Trial):
        return inputs.clusters
    return len(inputs.symbols if isinstance(inputs, Decisions) else inputs)


def answers_to(design: Design, inputs: CoreInput) -> int:
    """How many outputs a core gives for these inputs."""
    link, clusters = design.link, clusters_in(design, inputs)
    if isinstance(inputs, Trial):
        return 1
    if isinstance(inputs, Decisions) and not link.is_flat:
        return clusters // link.clusters * link.sent_length
    return clusters // (link.clusters * link.blocks_per_answer) * link.answer_shape[0] if link.code else clusters


def input_payloads(design: Design, words: CoreInput) -> list[int]:
    """A core's input. A new codebook goes ahead of its clusters."""
    if isinstance(words, Decisions):
        return encode(ports.sent_symbols(design), list(words.symbols.T[design.sending_users]))
    if not isinstance(words, FixedClusters):
        return encode((ports.trial if isinstance(words, Trial) else ports.received)(design), stream_arrays(words))
    clusters = encode(ports.cluster(design), cluster_arrays(words))
    if isinstance(words, FixedGram) or words.codewords is None:
        return clusters
    graph = design.link.codebook.graph
    used = np.arange(graph.max_degree) < np.array([[len(users)] for users in graph.users_on])
    values = words.codewords[:, used].reshape(2, -1)
    addresses = np.arange(values.raw.shape[1])
    loads = encode(
        ports.load(design), {"enable": np.ones_like(addresses), "address": addresses, "value": parts(values)}
    )
    return [load << layout(ports.cluster(design)).size for load in loads] + clusters
