"""The figures and claims of Sharma and Deka. Figures 1 to 6, 10 and 11 are diagrams, and hold no data."""

from pathlib import Path

from scma_sim.papers.claims import Beats, Gains
from scma_sim.papers.figures import CurveFigure, ExactFigure, Paper, Run, Sweep
from scma_sim.papers.sharma.examples import angles, detection

AWGN = Sweep((4, 6, 8, 10, 12, 14), errors=2000, max_symbols=1_000_000, by_ebn0=True)
FADING = Sweep((5, 10, 15, 20, 25), errors=2000, max_symbols=1_000_000, by_ebn0=True)
GROUPS = Sweep((15, 20, 25, 30, 35, 40, 45), errors=1000, max_symbols=200_000, by_ebn0=True)


def _run(link: str, sweep: Sweep, codebook: str, **settings: str) -> Run:
    return Run.of(Path(__file__).with_name(f"{link}.toml"), "spa:6", sweep, codebook=codebook, **settings)


def _graphs(title: str, link: str, sweep: Sweep) -> CurveFigure:
    return CurveFigure(
        title,
        {size: _run(link, sweep, f"rotation-{size}") for size in ("6x4", "8x4", "9x6")},
        [Beats("8x4 is the worst.", ["6x4", "9x6"], ["8x4"]), Beats("9x6 is better than 6x4.", ["9x6"], ["6x4"])],
    )


CODEBOOKS = CurveFigure(
    "9x6 codebooks in AWGN",
    {"rotation": _run("awgn", AWGN, "rotation-9x6"), "rotated QPSK": _run("awgn", AWGN, "lds-9x6")},
    [Gains("The design by mutual information gains about 1 dB.", "rotation", "rotated QPSK", 1e-3, 1)],
)
HYBRID = CurveFigure(
    "Hybrid access on the downlink",
    {
        "SCMA, 150%": _run("downlink", GROUPS, "rotation-6x4"),
        "SCMA, 300%": _run("downlink", GROUPS, "rotation-12x4"),
        "hybrid, 300%": _run("downlink", GROUPS, "rotation-6x4", groups_db="0,-20"),
        "PD-NOMA, 300%": _run("downlink", GROUPS, "qpsk-4x4", groups_db="0,-10,-20"),
    },
    [
        Beats("Plain SCMA beats both that cancel.", ["SCMA, 150%"], ["hybrid, 300%", "PD-NOMA, 300%"]),
        Beats("Hybrid beats PD-NOMA.", ["hybrid, 300%"], ["PD-NOMA, 300%"]),
        Beats("Hybrid beats SCMA at a high load.", ["hybrid, 300%"], ["SCMA, 300%"]),
    ],
)

PAPER = Paper(
    "Sharma and Deka",
    "Sparse code multiple access (SCMA) technique",
    {
        "angles": ExactFigure("Example 1: the rotations with the most information", angles),
        "example": ExactFigure("Section II-C: one iteration of message passing", detection),
        "fig7": CODEBOOKS,
        "fig8": _graphs("Three graphs in AWGN", "awgn", AWGN),
        "fig9": _graphs("Three graphs on the Rayleigh uplink", "uplink", FADING),
        "fig12": HYBRID,
    },
)
