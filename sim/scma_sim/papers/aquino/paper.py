"""The figures and claims of Aquino and Mendes. Figures 1 to 6 are diagrams, and hold no data."""

from pathlib import Path

from scma_sim.papers.aquino.examples import alphabets, smud_example
from scma_sim.papers.claims import Beats, Close
from scma_sim.papers.figures import CurveFigure, ExactFigure, Paper, Run, Sweep

SNRS_DB, QUICK_SNRS_DB = (2, 10, 14, 18, 22, 26), (2, 10, 18, 26)
LINEAR = Sweep(SNRS_DB, errors=50_000, max_symbols=3_360_000), Sweep(QUICK_SNRS_DB, errors=5000, max_symbols=168_000)
DENSE = Sweep(SNRS_DB, errors=3000, max_symbols=336_000), Sweep(QUICK_SNRS_DB, errors=3000, max_symbols=8400)
"""In full and quick. BEP inverts a whole matrix in every pass, so it gets fewer blocks."""
LOW_DB, HIGH_DB = 10, 22
"""The paper speaks of low and high SNR, and gives no bounds."""


def _run(receiver: str, link: str = "gfdm") -> Run:
    return Run(Path(__file__).with_name(f"{link}.toml"), receiver, *(DENSE if receiver.startswith("bep") else LINEAR))


ITERATIONS = CurveFigure(
    "BEP and SPA, by φ/τ",
    {f"{phi}/{tau}": _run(f"bep:{phi}+spa:{tau}") for phi, tau in ((1, 1), (10, 1), (1, 10), (5, 5), (10, 10))},
    [
        Beats("φ = τ = 1 is the worst.", ["10/1", "1/10", "5/5", "10/10"], ["1/1"]),
        Beats("Iterating BEP alone helps at high SNR.", ["10/1"], ["1/1"], from_db=HIGH_DB),
        Beats("Iterating SPA alone helps at low SNR.", ["1/10"], ["1/1"], to_db=LOW_DB),
        Beats("Both must iterate for good results at every SNR.", ["10/10"], ["10/1", "1/10"]),
        Close("φ = τ = 5 is nearly as good as 10.", "5/5", "10/10", factor=1.25),
    ],
)

_GFDM = {
    "ZF": _run("zf+spa:5"),
    "MMSE": _run("mmse+spa:5"),
    "BEP+SPA 5": _run("bep:5+spa:5"),
    "BEP+SPA 10": _run("bep:10+spa:10"),
    "BEP+SMUD 5": _run("bep:5+smud"),
    "BEP+SMUD 10": _run("bep:10+smud"),
}
RECEIVERS = CurveFigure(
    "SCMA-OFDM and the receivers of SCMA-GFDM",
    {"OFDM": _run("mmse+spa:5", "ofdm"), **_GFDM},
    [
        Beats("OFDM is the best at low SNR.", ["OFDM"], list(_GFDM), to_db=LOW_DB),
        Beats("ZF is worse than OFDM.", ["OFDM"], ["ZF"]),
        Beats("MMSE beats OFDM at high SNR.", ["MMSE"], ["OFDM"], from_db=HIGH_DB),
        Beats("BEP+SPA beats MMSE above 16 dB.", ["BEP+SPA 5", "BEP+SPA 10"], ["MMSE"], from_db=16),
        Beats("BEP+SMUD beats MMSE above 24 dB, with φ = 10.", ["BEP+SMUD 10"], ["MMSE"], from_db=24),
        Beats("BEP+SMUD beats MMSE above 25.5 dB, with φ = 5.", ["BEP+SMUD 5"], ["MMSE"], from_db=25.5),
    ],
)

PAPER = Paper(
    "Aquino and Mendes",
    "Sparse code multiple access on the generalized frequency division multiplexing",
    {
        "fig7": ExactFigure("The alphabets of the four resources", alphabets),
        "fig8": ExactFigure("An example of SMUD", smud_example),
        "fig9": ITERATIONS,
        "fig10": RECEIVERS,
    },
)
