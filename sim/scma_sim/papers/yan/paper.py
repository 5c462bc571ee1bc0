"""The figures and claims of Yan, Zhang and Kang. Figures 1 to 3 are diagrams, and hold no data."""

from collections.abc import Sequence
from pathlib import Path

from scma_sim.papers.claims import Beats, Gains
from scma_sim.papers.figures import CurveFigure, ExactFigure, Paper, Run, Sweep
from scma_sim.papers.yan.examples import partitions

AWGN = Path(__file__).with_name("awgn.toml")
FADING, CODE = Path(__file__).with_name("fading.toml"), "turbo:288,rate=1/2"
TRADITIONAL, PROPOSED = "maxlog:4,schedule=flooding,scale=1", "amplified:4"
SYSTEMS = {2: ("ncma-f2", "scmaa-4x4"), 3: ("ncma-f1", "scmaa-6x4")}
"""By bits a tone."""


def _uncoded(bits: int, snrs_db: range, plain_gain: float, amplified_gain: float) -> CurveFigure:
    (ncma, scmaa), sweep = SYSTEMS[bits], Sweep(tuple(snrs_db), errors=1000, max_symbols=200_000)
    return CurveFigure(
        f"Without the turbo code, at {bits} bits a tone in AWGN",
        {
            "SCMAA": Run.of(AWGN, TRADITIONAL, sweep, codebook=scmaa),
            "NCMA": Run.of(AWGN, TRADITIONAL, sweep, codebook=ncma),
            "NCMA, amplified": Run.of(AWGN, PROPOSED, sweep, codebook=ncma),
            "NCMA, ML": Run.of(AWGN, "ml", sweep, codebook=ncma),
        },
        [
            Gains(f"NCMA gains {plain_gain} dB over SCMAA.", "NCMA", "SCMAA", 1e-3, plain_gain),
            Gains(f"Amplified, it gains {amplified_gain} dB.", "NCMA, amplified", "SCMAA", 1e-3, amplified_gain),
            Beats("The amplified detector beats the traditional one.", ["NCMA, amplified"], ["NCMA"]),
        ],
        rate="ber",
    )


def _coded(link: Path, bits: int, snrs_db: Sequence[float], plain_gain: float, amplified_gain: float) -> CurveFigure:
    """The paper has a figure for each of NCMA's detectors. Here they share one."""
    (ncma, scmaa), sweep = (
        SYSTEMS[bits],
        Sweep(tuple(snrs_db), *((200, 300_000) if link is AWGN else (1500, 1_000_000))),
    )
    return CurveFigure(
        f"With the turbo code, at {bits} coded bits a tone {'in AWGN' if link is AWGN else 'on Pedestrian B'}",
        {
            "SCMAA": Run.of(link, TRADITIONAL, sweep, codebook=scmaa, code=CODE),
            "NCMA": Run.of(link, TRADITIONAL, sweep, codebook=ncma, code=CODE),
            "NCMA, amplified": Run.of(link, PROPOSED, sweep, codebook=ncma, code=CODE),
        },
        [
            Gains(f"NCMA gains {plain_gain} dB over SCMAA.", "NCMA", "SCMAA", 0.1, plain_gain),
            Gains(f"Amplified, it gains {amplified_gain} dB.", "NCMA, amplified", "SCMAA", 0.1, amplified_gain),
        ],
        rate="fer",
    )


PAPER = Paper(
    "Yan, Zhang and Kang",
    "Nonuniform code multiple access",
    {
        "lattices": ExactFigure("Section 3.1: the distance within a partition", partitions),
        "uncoded2": _uncoded(2, range(6, 17, 2), 1.1, 1.5),
        "uncoded3": _uncoded(3, range(10, 21, 2), 1.4, 1.9),
        "awgn2": _coded(AWGN, 2, range(3, 9), 1.1, 1.5),
        "awgn3": _coded(AWGN, 3, range(7, 15), 1.4, 1.9),
        "fading2": _coded(FADING, 2, range(4, 17, 3), 1.2, 1.7),
        "fading3": _coded(FADING, 3, range(8, 21, 3), 1.8, 2.3),
    },
)
