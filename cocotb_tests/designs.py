"""The designs that the testbenches are built for."""

import numpy as np

from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.groups import superimposed
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.nr.code import NrLdpc
from scma_golden.fec.quasi_cyclic import expanded
from scma_golden.link.design import Design
from scma_golden.link.hardware import Hardware
from scma_golden.link.link import Link
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.format import Format


def random_codebook(pattern, size, seed=7):
    """Gaussian codewords, with none of the paper's symmetries, where `pattern` (user, resource) has ones."""
    shape = (*np.shape(pattern), size)
    rng = np.random.default_rng(seed)
    return Codebook((rng.normal(size=shape) + 1j * rng.normal(size=shape)) * np.array(pattern)[..., None], "random")


def tree_code(field):
    """Three checks, of degrees 3, 3 and 2, in a chain."""
    places = [(0, 0), (0, 1), (0, 2), (1, 2), (1, 3), (1, 4), (2, 4), (2, 5)]
    return Ldpc([(*place, 1 + 7 * at % (field - 1)) for at, place in enumerate(places)], 6, field)


RING_OF_PAIRS = np.eye(3) + np.roll(np.eye(3), 1, axis=1)
# Users of degree 3, 1 and 1, on resources of degree 2, 2 and 1.
IRREGULAR = random_codebook([[1, 1, 1], [1, 0, 0], [0, 1, 0]], size=4)
# Users of 4, 8 and 2 symbols. The second is the first user of a resource, and the second of another.
UNEVEN = Codebook.of_users(
    own[:, :size]
    for own, size in zip(random_codebook([[1, 1, 0], [0, 1, 1], [1, 0, 1]], 8).values, (4, 8, 2), strict=True)
)
TWO_GROUPS = Link(
    superimposed([random_codebook(RING_OF_PAIRS, 2), IRREGULAR], [0, -12]),
    "flat",
    channel="downlink",
    group_users=(3, 3),
)
OTHER_FORMATS = {"sample": "s11/7", "value": "s14/10", "log": "s11/5", "metric": "u6/1", "log_variance": "s5/1"}

# Checks of degree 3 and 4, blocks of 5, and a punctured column.
SMALL_CODE = Ldpc(
    expanded(np.array([[0, 1, -1, 2, -1], [3, -1, 0, 4, 1], [-1, 2, 4, -1, 0]]), 5), 25, punctured=range(15, 20)
)
# Its information comes first. Its first and its last column are punctured, and an odd number of bits is sent.
STAIRCASE_CODE = Ldpc(
    expanded(np.array([[0, 1, 2, -1, -1], [3, -1, 0, 4, -1], [1, 2, -1, 3, 0]]), 5),
    25,
    punctured=[*range(5), *range(20, 25)],
)

DESIGNS = {
    "paper": Design(),
    # Everything differs: the graph, K, M, the pulse, the mapping, the iterations, the schedule and the word lengths.
    "other": Design(
        Link(IRREGULAR, subcarriers=9, subsymbols=4, rolloff=0.9, prefix=4, taps=4, mapping="spread"),
        "joint:2,depth=3+maxlog:3,schedule=flooding,scale=0.875",
        WordLengths(**{name: Format.parse(text) for name, text in OTHER_FORMATS.items()}),
    ),
    # Unused subcarriers in two gaps, an empty subsymbol, a window, and a pulse with negative weights.
    "shaped": Design(
        Link(
            random_codebook(RING_OF_PAIRS, 2),
            **{"subcarriers": 10, "subsymbols": 3, "prefix": 5, "taps": 3, "window": 3, "empty_subsymbols": 1},
            active_subcarriers=[-3, -2, -1, 1, 2, 3],
            pulse=np.fft.ifft(np.r_[1, 0.8, -0.2, np.zeros(24), 0.1, -0.2, 0.8]),
        ),
        "joint:2,depth=3+maxlog:1",
    ),
    # Bursts with a code whose frames leave a block part empty, and with no window.
    "shaped_coded": Design(
        Link(
            random_codebook(RING_OF_PAIRS, 4),
            **{"subcarriers": 8, "subsymbols": 7, "prefix": 11, "taps": 3, "active_subcarriers": 6},
            code=STAIRCASE_CODE,
        )
    ),
    # A small link that the modem takes, with several short, training and header blocks, and groups of unequal size.
    "modem": Design(
        Link(
            random_codebook(RING_OF_PAIRS, 2),
            **{"subcarriers": 27, "subsymbols": 5, "prefix": 10, "taps": 3, "window": 4, "active_subcarriers": 18},
        ),
        "mmse,depth=1+maxlog:1",
    ),
    "uplink": Design(
        Link(IRREGULAR, waveform="flat", channel="uplink"),
        "spa:2",
        hardware=Hardware(clocks_per_word=12, priors=True),
    ),
    # More nodes than by default, with the formats of the preset `uplink`.
    "full": Design(
        Link(random_codebook(RING_OF_PAIRS, 4), waveform="flat", channel="uplink"),
        "maxlog:2",
        WordLengths(metric=Format.parse("fxp-u8/3")),
        Hardware(clocks_per_word=1, llrs=True),
    ),
    # A DFT that needs scaling, unused subcarriers, and resources with spare ports.
    "antennas": Design(
        Link(IRREGULAR, "ofdm", 10, 1, prefix=2, taps=3, active_subcarriers=6, direction="uplink", antennas=3),
        "mmse+maxlog:2",
    ),
    # Three users on a resource, so that the elimination has two steps.
    "epa": Design(
        Link(random_codebook([[1, 1], [1, 0], [1, 1]], 2), "flat", channel="uplink", antennas=2),
        "epa:2",
    ),
    "epa_priors": Design(
        Link(UNEVEN, "flat", channel="uplink", antennas=2), "epa:2,scale=0.5", hardware=Hardware(priors=True)
    ),
    # Filler bits, a column that is partly sent, the interleaver and a CRC.
    "nr": Design(
        Link(random_codebook(RING_OF_PAIRS, 4), "flat", channel="awgn", code=NrLdpc(24, 84, crc=16, interleave=2)),
        "layered:4,inner=4",
    ),
    "tiny": Design(
        Link(random_codebook(RING_OF_PAIRS, 2), subcarriers=3, subsymbols=3, prefix=3, taps=3),
        "joint:1,depth=1+maxlog:2",
    ),
    # Its detector runs on the equalizer's node.
    "folded": Design(
        Link(random_codebook(RING_OF_PAIRS, 2), subcarriers=3, subsymbols=3, prefix=3, taps=3),
        "joint:1,depth=1+maxlog:2",
        hardware=Hardware(clocks_per_sample=36),
    ),
    "loadable": Design(
        Link(random_codebook(RING_OF_PAIRS, 2), "flat", channel="awgn"),
        "maxlog:3",
        hardware=Hardware(clocks_per_word=6, llrs=True, loadable_codebook=True),
    ),
    "coded": Design(Link(random_codebook(RING_OF_PAIRS, 4), "flat", channel="awgn", code=SMALL_CODE), "layered:3"),
    "switch": Design(
        Link(random_codebook(RING_OF_PAIRS, 2), subcarriers=6, subsymbols=3, prefix=2, taps=3),
        "mmse+maxlog:2/ring:1,depth=1+smud@20",
    ),
}
