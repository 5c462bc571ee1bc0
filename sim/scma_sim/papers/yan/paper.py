"""The figures and claims of Yan, Zhang and Kang. Figures 1 to 3 are diagrams, and hold no data."""

from pathlib import Path

from scma_sim.papers.claims import Beats, Gains
from scma_sim.papers.figures import CurveFigure, ExactFigure, Paper, Run, Sweep
from scma_sim.papers.yan.examples import partitions

AWGN = Path(__file__).with_name("awgn.toml")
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


PAPER = Paper(
    "Yan, Zhang and Kang",
    "Nonuniform code multiple access",
    {
        "lattices": ExactFigure("Section 3.1: the distance within a partition", partitions),
        "uncoded2": _uncoded(2, range(6, 17, 2), 1.1, 1.5),
        "uncoded3": _uncoded(3, range(10, 21, 2), 1.4, 1.9),
    },
)
