"""The figures and claims of Lai et al. Figures 1 to 7 are diagrams, and hold no data."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from scma_sim.papers.claims import Beats, Gains, Worked
from scma_sim.papers.figures import CurveFigure, ExactFigure, Paper, Run, Sweep
from scma_sim.papers.lai import robustness
from scma_sim.papers.lai.complexity import draw_work, is_cheaper, search_spaces

RECEIVERS = {"separate": "separate", "turbo (5,2,2)": "turbo", "turbo (2,5,5)": "spa:5+turbo:2,inner=5", "jsg": "jsg"}
FRAME_ERRORS = 200


@dataclass(frozen=True)
class System:
    codebook: str
    code: str
    ebn0s_db: range
    max_symbols: int
    rate: float
    """The BER at which gains are read. The slower systems do not get as low as the paper does."""
    profile: str = "vehicular-a"

    def run(self, receiver: str) -> Run:
        sweep = Sweep(tuple(self.ebn0s_db), FRAME_ERRORS, self.max_symbols, by_ebn0=True)
        settings = {"codebook": self.codebook, "code": self.code, "profile": self.profile}
        return Run.of(Path(__file__).with_name("curves.toml"), receiver, sweep, **settings)


FOUR, SIXTEEN = range(6, 17, 2), range(10, 23, 3)
SYSTEMS = {
    "M = 4, binary, 256": System("paper", "peg:256", FOUR, 3_000_000, 1e-4),
    "M = 4, binary, 1008": System("paper", "peg:1008", FOUR, 2_000_000, 1e-3),
    "M = 16, binary, 256": System("lattice-m16", "peg:256", SIXTEEN, 300_000, 1e-2),
    "M = 16, binary, 1008": System("lattice-m16", "peg:1008", SIXTEEN, 300_000, 1e-2),
    "M = 4, GF(4), 260": System("paper", "peg:260,field=4", FOUR, 3_000_000, 1e-4),
    "M = 16, GF(16), 260": System("lattice-m16", "peg:260,field=16", SIXTEEN, 80_000, 1e-2),
}
LOADS = {
    "150%": SYSTEMS["M = 4, GF(4), 260"],
    "200%": System("lattice-16x8", "peg:260,field=4", FOUR, 600_000, 1e-3),
}


def _runs(name: str) -> dict[str, Run]:
    receivers = RECEIVERS | ({"jtdd": "jtdd"} if SYSTEMS[name] is LOADS["150%"] else {})
    return {label: SYSTEMS[name].run(receiver) for label, receiver in receivers.items()}


def _receivers(name: str, over_separate: float, over_turbo: float) -> CurveFigure:
    gains = {"separate": over_separate, "turbo (5,2,2)": over_turbo, "turbo (2,5,5)": over_turbo}
    claims = [
        Gains(f"The joint graph gains {gain} dB over {rival}.", "jsg", rival, SYSTEMS[name].rate, gain)
        for rival, gain in gains.items()
    ]
    return CurveFigure(name, _runs(name), claims, "ber")


REDUCED = CurveFigure(
    "JTDD against the joint graph, over GF(4)",
    {f"{name}, {load}": system.run(name) for load, system in LOADS.items() for name in ("jsg", "jtdd")},
    [
        Gains(f"At {load} JTDD loses at most {loss} dB.", f"jtdd, {load}", f"jsg, {load}", LOADS[load].rate, -loss)
        for load, loss in (("150%", 0.5), ("200%", 0.8))
    ],
    "ber",
)
MULTIPATH = CurveFigure(
    "Pedestrian A and B, over GF(4)",
    {
        f"{name}, {load}, {kind.upper()}": replace(
            system, profile=f"pedestrian-{kind}", ebn0s_db=range(6, 15, 4), max_symbols=200_000
        ).run(name)
        for load, system in LOADS.items()
        for name in ("jsg", "jtdd")
        for kind in "ab"
    },
    [
        Beats(f"At {load} {name} does better on B, with its six paths.", [f"{name}, {load}, B"], [f"{name}, {load}, A"])
        for load in LOADS
        for name in ("jsg", "jtdd")
    ],
    "ber",
)
LATENCY = CurveFigure(
    "Operations over the sweep, as a multiple of separate's",
    {f"{name}: {label}": run for name in SYSTEMS for label, run in _runs(name).items()},
    [
        Worked(text, partial(is_cheaper, *comparison))
        for text, comparison in {
            "With M = 4 the joint graph is quicker than turbo.": ("jsg", "turbo (5,2,2)", "M = 4"),
            "With M = 16 and a binary code it is slower.": ("turbo (5,2,2)", "jsg", "M = 16, binary"),
            "With M = 16 over GF(16) it is quicker.": ("jsg", "turbo (5,2,2)", "M = 16, GF"),
            "JTDD is even quicker than separate.": ("jtdd", "separate", "M = 4"),
        }.items()
    ],
    "ber",
    draw_work,
)

PAPER = Paper(
    "Lai et al.",
    "Sub-graph based joint sparse graph for sparse code multiple access systems",
    {
        "fig8": _receivers("M = 4, binary, 256", 4.5, 1),
        "fig9": _receivers("M = 4, binary, 1008", 3, 0.5),
        "fig10": _receivers("M = 16, binary, 256", 4.2, 0.5),
        "fig11": _receivers("M = 16, binary, 1008", 3.6, 0.2),
        "fig12": _receivers("M = 4, GF(4), 260", 2.5, 1.5),
        "fig13": _receivers("M = 16, GF(16), 260", 2.8, 0.6),
        "fig14": REDUCED,
        "fig15": MULTIPATH,
        "fig16": robustness.NEAR_FAR,
        "fig17": ExactFigure("The search spaces", search_spaces),
        "fig18": robustness.ESTIMATION,
        "fig19": robustness.OVERLOADED_ESTIMATION,
        "table2": LATENCY,
    },
)
