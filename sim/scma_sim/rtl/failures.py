"""What is kept when the RTL leaves the fixed model: a waveform, and the seed that leads there."""

import json
from collections.abc import Mapping, Sequence
from importlib.metadata import version
from itertools import count
from pathlib import Path
from typing import Any

from scma_golden.link.design import Design
from scma_hdl.cores import make_core
from scma_sim.files.atomic import write_atomically
from scma_sim.files.link.describe import describe
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.runner import MISSING, Simulation, Window
from scma_sim.tools.run import PACKAGE, Mismatch

FAILURE_VERSION = 1
FAILURES = Path("build/failures")


def save_failure(
    design: Design,
    core: str,
    simulator: str,
    inputs: Sequence[Any],
    stall_seed: int | None,
    origin: Mapping[str, Any],
    parent: Path,
    gates: str | None = None,
) -> Path:
    """Run the inputs again, and record the way of the first wrong word through the core, in a new folder."""
    driver = driver_for(core, design)
    expected = driver.expected(inputs)
    simulation = Simulation(make_core(core, design), simulator, traced=True, gates=gates, driver=driver)
    run = simulation.run(inputs, stall_seed).fitted(len(expected))
    wrong = run.wrong_words(expected)
    word = int(wrong[0]) if len(wrong) else len(expected) - 1

    folder = _new_folder(parent)
    record = {"version": FAILURE_VERSION, "package": version(PACKAGE), "core": core, "simulator": simulator, **origin}
    record |= {
        "stall_seed": stall_seed,
        "wrong_words": len(wrong),
        "surplus_words": run.surplus_words,
        "word": word,
        "expected": expected[word].tolist(),
        "given": None if run.outputs[word, 0] == MISSING else run.outputs[word].tolist(),
        "design": {"receiver": str(design.receiver), **describe(design), **vars(design.hardware)},
    }
    write_atomically(folder / "failure.json", json.dumps(record, indent=1).encode())
    first_input = driver.first_input(inputs, word, simulation.packet)
    simulation.run(inputs, stall_seed, Window(folder / "waveform.vcd", first_input, word + (not len(wrong))))
    return folder


def report_mismatch(
    design: Design, core: str, simulator: str, inputs: Any, origin: Mapping[str, Any], parent: Path
) -> Mismatch:
    """For a batch of a study."""
    folder = save_failure(design, core, simulator, [inputs], None, origin, parent)
    return Mismatch(
        f"the RTL differs from the fixed model at {origin['snr_db']:g} dB: {folder} has a waveform and the seed"
    )


def _new_folder(parent: Path) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    for number in count(1):
        try:
            (folder := parent / f"failure-{number}").mkdir()
            break
        except FileExistsError:
            continue
    return folder
