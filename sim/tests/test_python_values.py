"""What a Python caller may give in place of the declared types, and what is refused."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from scma_golden import (
    Codebook,
    Design,
    Format,
    Hardware,
    InputError,
    Link,
    Received,
    WordLengths,
    draw_blocks,
    receive_fixed,
    receive_float,
    send_float,
)
from scma_sim import Study, load_design
from scma_sim.cli.options import MAX_SWEEP

AWGN = load_design("awgn")
VALUES = AWGN.link.codebook.values
SENT, BLOCKS = draw_blocks(AWGN.link, 3, 30, np.random.default_rng(0))


def stored(*arguments, **options):
    return json.dumps(Study(*arguments, **options).identity())


def test_numpy_values_are_stored_as_plain_ones():
    def study(whole, real, truth, several):
        link = Link(subcarriers=whole(32), rolloff=real(0.25), group_users=several([3, 3]))
        formats = WordLengths(metric=Format(truth(False), whole(6), whole(2)))
        design = Design(link, None, formats, Hardware(whole(4), truth(True)))
        return repr(design), stored(several([design]), several([8.0, 9.0]), several(["float"]), whole(9), seed=whole(1))

    plain = study(int, float, bool, list)
    assert study(np.int64, np.float32, np.bool_, np.array) == study(float, np.array, int, tuple) == plain


def test_settings_may_be_arrays():
    powers_db = -np.arange(6) / 3
    given = load_design("awgn", {"codebook": VALUES, "powers_db": powers_db, "clocks_per_word": np.int8(4)})
    assert given == load_design("awgn", {"powers_db": powers_db.tolist(), "clocks_per_word": 4})
    assert load_design("hybrid", {"group_codebooks": [VALUES, Codebook(VALUES)]}) == load_design("hybrid")


def test_what_is_plainly_meant_is_taken():
    assert Link(VALUES) == Link("paper") == Link()
    assert WordLengths(metric="u9/3") == WordLengths()
    assert stored(AWGN, 8, "fixed") == stored([AWGN], [8], ["fixed"])
    assert_array_equal(receive_float(AWGN, Received(BLOCKS.samples.tolist(), 1, 0.001)), SENT)
    assert_array_equal(receive_fixed(AWGN, Received(BLOCKS.samples[0], np.ones(4), 0.001)), SENT[:1])
    assert_array_equal(receive_float(AWGN, replace(BLOCKS, n0=0)), SENT)
    assert_array_equal(send_float(AWGN, SENT.tolist()), send_float(AWGN, SENT))
    assert len(Study(AWGN, np.linspace(0, 30, MAX_SWEEP)).snrs_db) == MAX_SWEEP


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda: Codebook([[[1, 2]], [[1]]]), "rows differ in length"),
        (lambda: Codebook("mine.mat"), "array of numbers, not 'mine.mat'"),
        (lambda: Link("papr"), "did you mean 'paper'"),
        (lambda: Link(subcarriers=32.5), "subcarriers must be a whole number"),
        (lambda: Link(rolloff="0.5"), "rolloff must be a number"),
        (lambda: Hardware(llrs="no"), "llrs must be True or False"),
        (lambda: Design("gfdm"), "link must be a Link"),
        (lambda: Study(AWGN.link, 8), "designs must be a Design"),
        (lambda: Study(AWGN, "8:2:12"), "snrs_db must be a number"),
        (lambda: Study(AWGN, np.linspace(0, 30, MAX_SWEEP + 1)), "number of SNRs"),
        (lambda: load_design("ldpc", {"code": np.eye(4)}), "not an array"),
        (lambda: send_float(AWGN.link, SENT), "design must be a Design"),
        (lambda: replace(BLOCKS, n0=[1, 2]), "n0 has shape"),
        (lambda: receive_float(AWGN, BLOCKS.samples), "received must be a Received"),
        (lambda: receive_float(AWGN, BLOCKS[:0]), "no blocks"),
        (lambda: receive_float(AWGN, replace(BLOCKS, samples=np.nan * BLOCKS.samples)), "samples holds NaN"),
        (lambda: receive_fixed(AWGN, replace(BLOCKS, channel=np.inf)), "channel holds NaN or infinity"),
        (lambda: receive_float(AWGN, replace(BLOCKS, n0=-20)), "n0 is -20"),
    ],
)
def test_bad_input_names_its_cause(mistake, cause):
    with pytest.raises(InputError, match=cause):
        mistake()
