"""The figures and claims of Gao et al. Of their four rivals only LDS is described well enough to be built."""

from functools import partial
from pathlib import Path

from scma_sim.papers.claims import Beats, Claim, Close, Gains
from scma_sim.papers.figures import CurveFigure, ExactFigure, Paper, Run, Sweep, draw_by_setting
from scma_sim.papers.gao.tables import distances

SIZES, ITERATIONS = (4, 8, 16), (1, 2, 3, 4, 5, 6, 10)
AWGN_DB = {4: range(10, 23, 2), 8: range(16, 29, 2), 16: range(22, 35, 2)}
UPLINK_DB = {4: range(10, 27, 4), 8: range(14, 31, 4), 16: range(18, 35, 4)}
MAX_SYMBOLS = {4: 1_000_000, 8: 200_000, 16: 50_000}
HEAVY = 8
"""A higher load is as slow as this size, and gets as few symbols."""


def _run(link: str, codebook: str, size: int, snrs_db: range, receiver: str = "spa:6") -> Run:
    sweep = Sweep(tuple(snrs_db), errors=2000, max_symbols=MAX_SYMBOLS[size])
    return Run.of(Path(__file__).with_name(f"{link}.toml"), receiver, sweep, codebook=codebook)


def _against_lds(link: str, size: int, rate: float = 0, gain_db: float = 0) -> CurveFigure:
    snrs_db = (AWGN_DB if link == "awgn" else UPLINK_DB)[size]
    runs = {name: _run(link, f"{name.lower()}-m{size}", size, snrs_db) for name in ("lattice", "LDS")}
    claim: Claim = Close("The design is as good as LDS, whose MPD is the same.", "lattice", "LDS", 1.25)
    if gain_db:
        claim = Gains(f"The design gains {gain_db} dB over LDS.", "lattice", "LDS", rate, gain_db)
    return CurveFigure(f"M = {size}, {'in AWGN' if link == 'awgn' else 'on the uplink'}", runs, [claim], rate="ber")


def _convergence(schedule: str, enough: int) -> CurveFigure:
    runs = {
        f"M = {size}:{count}": _run("convergence", f"lattice-m{size}", size, range(18, 19), receiver)
        for size in SIZES
        for count in ITERATIONS
        for receiver in [f"spa:{count},schedule={schedule}"]
    }
    claim = Close(f"With M = 4 it has converged after {enough} iterations.", f"M = 4:{enough}", "M = 4:10", 1.25)
    return CurveFigure(
        f"The {schedule} schedule, on the uplink at 18 dB", runs, [claim], "ber", partial(draw_by_setting, "iterations")
    )


LOADS = CurveFigure(
    "Three loads in AWGN",
    {
        "150%": _run("awgn", "lattice-m4", 4, AWGN_DB[4]),
        **{f"{load}%": _run("awgn", f"lattice-{load}", HEAVY, AWGN_DB[4]) for load in (200, 250)},
    },
    [Beats("150% beats 200%.", ["150%"], ["200%"]), Beats("200% beats 250%.", ["200%"], ["250%"])],
    rate="ber",
)

PAPER = Paper(
    "Gao et al.",
    "An efficient codebook design for uplink SCMA",
    {
        "tables": ExactFigure("Tables 1 and 2: the mother constellations", distances),
        "fig3": _against_lds("awgn", 4, 1e-4, 3),
        "fig4": _against_lds("awgn", 8, 1e-3, 3.2),
        "fig5": _against_lds("awgn", 16, 1e-3, 1.4),
        "fig6": _against_lds("uplink", 4),
        "fig7": _against_lds("uplink", 8, 1e-2, 0.9),
        "fig8": _against_lds("uplink", 16, 1e-3, 0.7),
        "fig9": LOADS,
        "fig10": _convergence("flooding", 5),
        "fig11": _convergence("serial", 3),
    },
)
