"""The payloads that pass between blocks, as bundles of formats."""

from scma_golden.describe.design import Design
from scma_golden.numbers.format import Format
from scma_hdl.pipeline.bundle import Bundle, Complex


def received(design: Design) -> Bundle:
    """Sample n of a block, with the channel and the noise at bin n."""
    formats = design.word_lengths
    return {"sample": Complex.of(formats.sample), "channel": Complex.of(formats.channel), "n0": formats.n0}


def spectrum(design: Design) -> Bundle:
    return {"value": Complex.of(design.word_lengths.value), "log_noise": design.word_lengths.log}


def prior(design: Design) -> Bundle:
    return {"mean": Complex.of(design.word_lengths.value), "log_variance": design.word_lengths.log}


def cavity(design: Design) -> Bundle:
    return {"mean": Complex.of(design.word_lengths.mean), "log_variance": design.word_lengths.log_variance}


def moments(design: Design) -> Bundle:
    return {"mean": Complex.of(design.word_lengths.value), "variance": design.word_lengths.moment}


def observation(design: Design) -> Bundle:
    """A cluster: one cavity for each resource."""
    return [cavity(design)] * design.link.codebook.resources


def messages(design: Design) -> Bundle:
    codebook = design.link.codebook
    return [[design.word_lengths.metric] * codebook.size] * len(codebook.graph.edges)


def symbols(design: Design) -> Bundle:
    return [Format.index(design.link.codebook.size)] * design.link.codebook.users
