"""The cocotb kit's scoreboard. Its driver and monitor run in cocotb_tests, and in an exported folder's example."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from designs import DESIGNS
from scma_golden import InputError
from scma_hdl import ports
from scma_hdl.cores import design_of
from scma_sim.kit import Scoreboard
from scma_sim.kit.words import Packing
from scma_sim.rtl.drivers.builtin import driver_for

CORES = [
    *((name, "detector") for name in ("uplink", "loadable", "switch", "epa_priors")),
    *((name, "receiver") for name in ("tiny", "antennas", "coded", "epa")),
    *[("other", "equalizer"), ("shaped", "transmitter"), ("shaped", "modem-tx"), ("modem", "modem")],
]


@pytest.mark.parametrize(("name", "core"), CORES)
def test_whole_numbers_give_the_answers_that_the_model_gives_for_its_arrays(name, core):
    design = design_of(core, DESIGNS[name])
    board, driver = Scoreboard(design, core), driver_for(core, design)
    drawn = driver.for_axi(driver.stimulus("noisy", 3 * design.link.clusters, np.random.default_rng(2)))
    answers = board.expected(board.stimulus("noisy", 3 * design.link.clusters, seed=2))
    assert answers
    assert [list(word.values()) for word in answers] == driver.expected([drawn]).tolist()


def test_a_wrong_or_a_missing_answer_is_named():
    board = Scoreboard(DESIGNS["tiny"], "detector")
    answers = board.expected(words := board.stimulus(clusters=6))
    board.check(words, answers)
    with pytest.raises(AssertionError, match="5 outputs came, but the model has 6"):
        board.check(words, answers[:5])
    answers[4]["symbols[2]"] ^= 1
    with pytest.raises(AssertionError, match=r"output 4: symbols\[2\] is"):
        board.check(words, answers)


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"n0": -1}, "n0 is -1"), ({"noise": 1}, "unknown field 'noise'"), ({}, "a packet has 9")],
)
def test_bad_words_are_refused(change, cause):
    board = Scoreboard(DESIGNS["tiny"])
    with pytest.raises(InputError, match=cause):
        board.expected([board.stimulus()[0] | change])


@given(st.data(), st.sampled_from([Packing.native, Packing.axi]))
def test_a_word_survives_packing(data, make):
    packing = make(ports.cluster(DESIGNS["uplink"]))
    word = {name: data.draw(st.integers(place.format.low, place.format.high)) for name, place in packing.places.items()}
    assert packing.unpack(packing.pack(word)) == word
