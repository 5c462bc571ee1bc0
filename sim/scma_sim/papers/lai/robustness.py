"""Figures 16, 18 and 19: one Eb/N0, and a setting that varies."""

from collections.abc import Mapping
from functools import partial
from math import log10
from pathlib import Path

from scma_sim.papers.claims import Beats, Close, Worked
from scma_sim.papers.figures import CurveFigure, Run, Sweep, draw_by_setting
from scma_sim.study.curves import Curve

CODES = {"binary": "peg:256", "GF(4)": "peg:260,field=4"}
OWN_DB, OTHERS_DB, OTHERS = 10, (-6, -3, 0, 3, 6), 5
ERRORS = (0, 0.02, 0.05, 0.1, 0.2)


def _near_far(code: str, others_db: int) -> Run:
    mean_db = OWN_DB + 10 * log10((1 + OTHERS * 10 ** (others_db / 10)) / (1 + OTHERS))
    sweep = Sweep((round(mean_db, 3),), errors=10**6, max_symbols=1_000_000, by_ebn0=True)
    return Run.of(
        Path(__file__).with_name("near-far.toml"), "jsg", sweep, code=code, powers_db="0" + f",{others_db}" * OTHERS
    )


NEAR_FAR = CurveFigure(
    f"The first user's information symbols, at an Eb/N0 of {OWN_DB} dB",
    {f"{name}:{others_db}": _near_far(code, others_db) for name, code in CODES.items() for others_db in OTHERS_DB},
    [Close(f"Others 6 dB stronger matter little, on the {name} code.", f"{name}:6", f"{name}:0", 3) for name in CODES],
    "first user",
    partial(draw_by_setting, "the other users' excess power (dB)"),
)


def _estimated(receiver: str, error: float, ebn0_db: float, symbols: int, **settings: str) -> Run:
    sweep = Sweep((ebn0_db,), errors=300, max_symbols=symbols, by_ebn0=True)
    return Run.of(Path(__file__).with_name("estimation.toml"), receiver, sweep, estimation_error=str(error), **settings)


def _worsens_faster(first: str, second: str, curves: Mapping[str, Curve]) -> tuple[bool, str]:
    errors = {name: [curves[f"{name}:{error}"].points[0].ber for error in (0, 0.1)] for name in (first, second)}
    listed = ", and ".join("{} from {:.1e} to {:.1e}".format(name, *rates) for name, rates in errors.items())
    return errors[first][1] * errors[second][0] > errors[second][1] * errors[first][0], f"up to 0.1, {listed}"


ESTIMATION = CurveFigure(
    "An error in the channel's estimate, on SUI-3 at 9 dB",
    {
        f"{receiver}, {name}:{error}": _estimated(receiver, error, 9, 400_000, code=code)
        for name, code in CODES.items()
        for receiver in ("separate", "jsg")
        for error in ERRORS
    },
    [
        Worked("The joint graph is the more sensitive.", partial(_worsens_faster, "jsg, binary", "separate, binary")),
        *(
            Beats(f"On the {name} code it is still ahead at 0.1.", [f"jsg, {name}:0.1"], [f"separate, {name}:0.1"])
            for name in CODES
        ),
    ],
    "ber",
    partial(draw_by_setting, "the variance of the error"),
)
OVERLOADED_ESTIMATION = CurveFigure(
    "The same at a load of 200%",
    {
        f"{receiver}:{error}": _estimated(receiver, error, 9, 300_000, code=CODES["GF(4)"], codebook="lattice-16x8")
        for receiver in ("separate", "jsg", "jtdd")
        for error in ERRORS
    },
    [Close("JTDD is about as robust as the joint graph.", "jtdd:0.1", "jsg:0.1", 1.25)],
    "ber",
    partial(draw_by_setting, "the variance of the error"),
)
