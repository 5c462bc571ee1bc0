"""Each signal's loss against its word length, and the cheapest formats within a loss."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from scma_golden.describe.design import Design
from scma_golden.errors import InputError
from scma_sim.quantize.meter import Meter
from scma_sim.quantize.signals import AMPLE_FRACTIONS, changed, parts

NEGLIGIBLE_DB = 0.01
"""A sweep ends after two formats in a row that add less than this."""

Progress = Callable[[str], None]


@dataclass(frozen=True)
class Trial:
    format: str
    width: int
    fraction: int
    symbols: int
    symbol_errors: int
    loss_db: float


def sweep(meter: Meter, ample: Design, name: str) -> list[Trial]:
    """One signal with ever more fraction bits, and the rest as in `ample`."""
    trials, level = [], meter.loss(ample).loss_db + NEGLIGIBLE_DB
    for fraction in range(AMPLE_FRACTIONS[name] + 1):
        if design := changed(ample, name, fraction=fraction):
            format, loss = getattr(design.word_lengths, name), meter.loss(design)
            trials.append(Trial(str(format), format.width, fraction, loss.symbols, loss.symbol_errors, loss.loss_db))
            if len(trials) > 1 and max(trial.loss_db for trial in trials[-2:]) < level:
                break
    return trials


def cheapest(
    meters: Sequence[Meter],
    ample: Design,
    sweeps: Mapping[str, list[Trial]],
    max_loss_db: float,
    ranges_too: bool,
    progress: Progress,
) -> Design:
    """Formats that every meter accepts, and from which no one bit can be taken.

    Bits go one at a time, the least harmful first, so that no signal uses up a loss that would pay for several.
    """

    def accepted(design: Design) -> bool:
        return all(meter.accepts(design, max_loss_db) for meter in meters)

    if not accepted(ample):
        loss_db = max(meter.loss(ample).loss_db for meter in meters)
        cause = f"lose {loss_db:.2f} dB" if loss_db > max_loss_db else "have an error floor"
        fix = (
            "raise --max-loss" if ranges_too else "raise --max-loss, or free the ports and the integer bits with --all"
        )
        raise InputError(f"even ample formats {cause}: {fix}")

    def harm(design: Design, name: str) -> float:
        """What the signal's last fraction bit is worth alone, for each bit that its removal saves."""
        fraction: int = getattr(design.word_lengths, name).fraction
        losses = {trial.fraction: trial.loss_db for trial in sweeps[name]}
        if fraction not in losses:
            return -fraction + max(losses)
        return max(0, losses.get(fraction - 1, 0) - losses[fraction]) / parts(name)

    def narrower(design: Design, name: str, side: str) -> Design | None:
        return changed(design, name, **{side: getattr(getattr(design.word_lengths, name), side) - 1})

    def descent(design: Design, names: list[str]) -> Iterator[tuple[str, Design]]:
        while names := [name for name in names if narrower(design, name, "fraction")]:
            name = min(names, key=lambda name: harm(design, name))
            design = narrower(design, name, "fraction") or design
            yield name, design

    design, names = ample, list(sweeps)
    while path := list(descent(design, names)):
        # Bisect for the last step that is accepted. The signal of the next one has then found its length.
        low, high = -1, len(path)
        while high - low > 1:
            progress(f"searching, with {len(names)} signals still open")
            middle = min((low + high) // 2, 2 * low + 2)
            low, high = (middle, high) if accepted(path[middle][1]) else (low, middle)
        design = design if low < 0 else path[low][1]
        if high < len(path):
            names.remove(path[high][0])

    moves = [(name, side) for side in ("integer", "fraction")[not ranges_too :] for name in sweeps]
    untried = list(moves)
    while untried:
        name, side = untried.pop(0)
        progress("trying every bit once more")
        if (other := narrower(design, name, side)) and accepted(other):
            at = moves.index((name, side))
            design, untried = other, moves[at:] + moves[:at]
    return design
