"""The bit-accurate model of a core, with whole numbers in and out. It runs without a simulator too."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from amaranth.hdl import UnusedElaboratable

from scma_golden.arrays import Ints
from scma_golden.errors import InputError, unknown
from scma_golden.link.design import Design
from scma_golden.numbers.fixed import Fixed
from scma_golden.ports import Decisions, FixedAntennas, FixedGram, FixedObservation, FixedReceived
from scma_golden.transmit.modem.cutter import MarkedBytes
from scma_hdl.cores import default_core, design_of, make_core
from scma_hdl.pipeline.bundle import Bundle, Complex, each
from scma_hdl.stream.core import MarkedCore
from scma_sim.kit.words import Packing, Word
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.payloads import decode
from scma_sim.rtl.stimuli import SHARES


class Scoreboard:
    """A run of words starts from a reset. It has whole packets, of `packet[0]` words, unless `last` marks them."""

    def __init__(self, design: Design, core: str | None = None) -> None:
        name = core or default_core(design)
        if name == "tester":
            raise InputError("the tester checks itself, and has no scoreboard: use scma board ser --port sim")
        self.design = design_of(name, design)
        warnings.simplefilter("ignore", UnusedElaboratable)  # the core is made only for its ports
        made, self._driver = make_core(name, self.design), driver_for(name, self.design)
        self.input_fields = {key: part for key, part in made.input_fields.items() if key != "load"}
        self.output_fields, self.packet, self.is_marked = made.output_fields, made.packet, isinstance(made, MarkedCore)
        spacing = self._driver.clocks_per_input(made.clocks_per_word)
        self.input_can_wait, self.clocks_per_input = spacing is None, spacing or 1
        """An input that cannot wait must not come faster than this."""
        self._inputs, self._outputs = Packing.native(self.input_fields), Packing.native(self.output_fields)
        self._model_input = {"modem": _samples, "modem-tx": _bytes, "transmitter": _symbols}.get(name, _received)

    def stimulus(self, kind: str = "noisy", clusters: int = 100, seed: int = 0) -> list[Word]:
        """One of the kinds that `scma verify` sends, in whole blocks."""
        if kind not in SHARES:
            raise unknown("stimulus", kind, SHARES)
        whole = -(-clusters // self.design.link.clusters) * self.design.link.clusters
        drawn = self._driver.for_axi(self._driver.stimulus(kind, whole, np.random.default_rng(seed)))
        return list(map(self._inputs.unpack, self._driver.payloads(drawn)))

    def expected(self, words: Sequence[Mapping[str, int]]) -> list[Word]:
        for word in words:
            self._inputs.check(word)
        if not words or (len(words) % self.packet[0] and not self.is_marked):
            raise InputError(f"there are {len(words)} words, but a packet has {self.packet[0]}: give whole packets")
        raw = decode(self.input_fields, list(map(self._inputs.pack, words)))
        fields = each(lambda format, column: Fixed(column, format.fraction), self.input_fields, raw)
        answers = self._driver.expected([self._model_input(self.design, fields)])
        return [dict(zip(self._outputs.places, row, strict=True)) for row in answers.tolist()]

    def check(self, words: Sequence[Mapping[str, int]], answers: Sequence[Mapping[str, int]]) -> None:
        """Raises an `AssertionError` that names the first wrong field."""
        require_equal(self.expected(words), answers)


def require_equal(expected: Sequence[Word], answers: Sequence[Mapping[str, int]]) -> None:
    for number, (wanted, answer) in enumerate(zip(expected, answers, strict=False)):
        for name in wanted:
            if answer.get(name) != wanted[name]:
                raise AssertionError(f"output {number}: {name} is {answer.get(name)}, but the model has {wanted[name]}")
    if len(answers) != len(expected):
        raise AssertionError(f"{len(answers)} outputs came, but the model has {len(expected)}")


def _joined(bundle: Bundle) -> Fixed:
    """(word, an axis for each level of lists), after an axis of 2 if the values are complex."""

    def raw(part: Bundle, depth: int) -> tuple[Ints, int]:
        if isinstance(part, Complex):
            return np.stack([part.real.raw, part.imag.raw]), part.real.fraction
        if isinstance(part, Fixed):
            return part.raw, part.fraction
        arrays, fractions = zip(*(raw(item, depth - 1) for item in part), strict=True)
        return np.stack(arrays, axis=-depth), fractions[0]

    depth, first = 0, bundle
    while isinstance(first, list):
        depth, first = depth + 1, first[0]
    return Fixed(*raw(bundle, depth))


def _samples(design: Design, fields: Bundle) -> Fixed:
    return _joined(fields["sample"])


def _bytes(design: Design, fields: Bundle) -> MarkedBytes:
    return MarkedBytes(*(field.raw for field in fields.values()))


def _symbols(design: Design, fields: Bundle) -> Decisions:
    given = _joined(fields["symbols"]).raw
    symbols = np.zeros((len(given), design.link.codebook.users), np.int64)
    symbols[:, design.sending_users] = given
    return Decisions(symbols)


def _received(design: Design, fields: Bundle) -> Any:
    if "resources" in fields:
        return _clusters(fields)
    link, (sample, channel, n0) = design.link, map(_joined, fields.values())
    block = (-1, *[link.antennas] * link.has_channel_matrix, link.block_length)
    kind: Callable[..., Any] = FixedAntennas if link.has_channel_matrix else FixedReceived
    return kind(sample.reshape(2, *block), channel.reshape(2, *block, *channel.raw.shape[2:]), n0.reshape(*block))


def _clusters(fields: Bundle) -> FixedGram | FixedObservation:
    parts = {key: _joined([resource[key] for resource in fields["resources"]]) for key in fields["resources"][0]}
    priors = _joined(fields["priors"]) if "priors" in fields else None
    if "matched" in parts:
        couplings = parts.get("couplings", parts["matched"][..., :0])
        return FixedGram(parts["matched"], parts["powers"], couplings, parts["log_variance"], priors)
    below = fields["below"].raw > 0 if "below" in fields else None
    return FixedObservation(parts["mean"], parts["log_variance"], parts.get("gains"), priors, below)
