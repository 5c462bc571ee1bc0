"""A coded receiver: rounds of detection and decoding, until the parity of all a burst's frames is OK."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from scma_golden.arrays import Costs, Ints
from scma_golden.link.design import Design
from scma_golden.receive.answer import AnyObservation
from scma_golden.receive.loop import exchange
from scma_golden.receive.loop.solved import SolvedFrames
from scma_golden.receive.loop.steps import Steps


@dataclass(frozen=True)
class Frames:
    symbols: Ints
    """(burst, information symbol, frame)"""
    holds: NDArray[np.bool_]
    """(burst,): the released name of `parity_ok`."""
    rounds: Ints
    """(burst,)"""
    iterations: Ints
    """(burst, frame): the decoder's, in all rounds."""

    @property
    def parity_ok(self) -> NDArray[np.bool_]:
        """(burst,): whether all its frames satisfy every parity check, or if the code has a CRC, that."""
        return self.holds

    @classmethod
    def joined(cls, parts: list["Frames"]) -> "Frames":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))


def decode_bursts(design: Design, observation: AnyObservation, steps: Steps) -> Frames:
    """From every cluster of whole bursts, in floating point or as the hardware does."""
    if results := steps.whole_loop(design, observation):
        return Frames(*results)
    framing, loop = design.link.framing, design.loop
    starts = np.arange(0, len(observation), framing.blocks * framing.clusters)
    counts = np.zeros((len(starts), framing.frames), dtype=np.int64)
    symbols = np.zeros((len(starts), len(framing.code.information), framing.frames), dtype=np.int64)
    found = Frames(symbols, np.zeros(len(starts), dtype=bool), np.zeros_like(starts), counts)
    left, detector_messages, checks, feedback = np.arange(len(starts)), None, None, None
    solved = SolvedFrames(framing.code, len(starts), framing.frames) if framing.code.crc_bits else None
    for _ in range(loop.rounds):
        unsolved = observation.take(np.add.outer(starts[left], np.arange(framing.data_clusters)).ravel())
        channel, detector_messages = exchange.detect(design, steps, unsolved, detector_messages, feedback)
        decoding = steps.decode(design, channel, checks)
        extrinsic, is_done = decoding.extrinsic, decoding.parity_ok
        if solved:
            codewords, extrinsic, is_done = solved.settle(left, (channel + extrinsic).argmin(axis=1), extrinsic)
            decided = codewords[framing.code.information]
        else:
            decided = (channel + extrinsic)[framing.code.information].argmin(axis=1)
        found.symbols[left] = decided.reshape(len(decided), -1, framing.frames).swapaxes(0, 1)
        found.parity_ok[left] = is_done.reshape(-1, framing.frames).all(axis=1)
        found.rounds[left] += 1
        found.iterations[left] += decoding.iterations.reshape(-1, framing.frames)

        goes_on = ~found.parity_ok[left]
        if not len(left := left[goes_on]) or found.rounds[left[0]] == loop.rounds:
            break
        feedback = _kept(channel, goes_on), _kept(extrinsic, goes_on)
        detector_messages, checks = (
            _kept(messages, goes_on) if loop.resumes and messages is not None else None
            for messages in (detector_messages, decoding.messages)
        )
    return found


def _kept(array: Costs, bursts: NDArray[np.bool_]) -> Costs:
    """The last axis is clusters or frames, burst after burst."""
    return array if bursts.all() else array.compress(bursts.repeat(array.shape[-1] // len(bursts)), axis=-1)
