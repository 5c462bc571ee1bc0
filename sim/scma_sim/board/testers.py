"""The sweep that suits a link's tester."""

from collections.abc import Callable
from functools import partial
from typing import Any

from scma_golden.errors import InputError
from scma_golden.tester.core import run_trial
from scma_golden.tester.modem import run_replay
from scma_hdl.cores import tests_the_modem
from scma_sim.arithmetic.modem import check_modem, modem_model
from scma_sim.board import replays, sweep
from scma_sim.board.remote import RemoteCore
from scma_sim.study.curves import Curve
from scma_sim.study.ledger import Ledger
from scma_sim.study.ser import Progress, Study

Sweep = Callable[[RemoteCore | None, Ledger, Progress], list[Curve]]
"""Without a core, the tester's model counts."""


def plan_sweep(study: Study, label: str, bursts_per_channel: int | None) -> tuple[dict[str, Any], Sweep]:
    """The identity of the study as the tester counts it, and what counts it."""
    (design,) = study.designs
    if not tests_the_modem(design):
        if bursts_per_channel is not None:
            raise InputError("--replays is for the modem's tester, which a link such as air has: leave it out")
        return sweep.identity(study, label), partial(_sweep_clusters, study, label)
    check_modem(design, "fixed")
    if bursts_per_channel is None:
        bursts_per_channel = replays.BOARD_REPLAYS if label == "board" else replays.SIMULATED_REPLAYS
    return replays.identity(study, label, bursts_per_channel), partial(_sweep_bursts, study, label, bursts_per_channel)


def _sweep_clusters(
    study: Study, label: str, core: RemoteCore | None, ledger: Ledger, progress: Progress
) -> list[Curve]:
    tester = sweep.on_board(core) if core else partial(run_trial, study.designs[0])
    return sweep.sweep(study, label, tester, ledger, progress)


def _sweep_bursts(
    study: Study, label: str, count: int, core: RemoteCore | None, ledger: Ledger, progress: Progress
) -> list[Curve]:
    (design,) = study.designs
    tester = replays.on_board(core) if core else partial(run_replay, design.link, modem_model(design))
    return replays.sweep(study, label, count, tester, ledger, progress)
