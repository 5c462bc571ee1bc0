"""Each signal's loss against its word length, and the cheapest formats within a loss."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from scma_golden.describe.design import Design
from scma_golden.errors import InputError
from scma_sim.quantize.meter import Meter
from scma_sim.quantize.signals import AMPLE_FRACTIONS, changed, copies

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


@dataclass(frozen=True)
class Limit:
    """What a search's formats must meet."""

    max_loss_db: float
    meters: Sequence[Meter]
    noisy: Meter
    """At a low SNR, where costs are small and their rounding matters most."""
    ample: Design

    def accepts(self, design: Design) -> bool:
        return (
            self.noisy.is_within(design, self.noisy.loss(self.ample).loss_db + self.max_loss_db)
            and all(meter.is_within(design, self.max_loss_db) for meter in self.meters)
            and not any(meter.has_floor(design) for meter in self.meters)
        )


def cheapest(limit: Limit, sweeps: Mapping[str, list[Trial]], ranges_too: bool, progress: Progress) -> Design:
    """Formats within the limit, from which no one bit can be taken.

    Bits go one at a time, the least harmful first, so that no signal uses up a loss that would pay for several.
    """
    ample, accepted = limit.ample, limit.accepts
    if not accepted(ample):
        loss = max((meter.loss(ample) for meter in limit.meters), key=lambda each: each.loss_db)
        cause = f"lose {loss.loss_db:.2f} ± {loss.standard_error_db:.2f} dB"
        cause += ", and have an error floor" * any(meter.has_floor(ample) for meter in limit.meters)
        fix = "raise --max-loss or --symbols" + ", or free the ports and the integer bits with --all" * (not ranges_too)
        raise InputError(f"even ample formats {cause}: {fix}")

    def harm(design: Design, name: str) -> float:
        """What the signal's last fraction bit is worth alone, for each bit that its removal saves."""
        fraction: int = getattr(design.word_lengths, name).fraction
        losses = {trial.fraction: trial.loss_db for trial in sweeps[name]}
        if fraction not in losses:
            return -fraction + max(losses)
        return max(NEGLIGIBLE_DB, losses.get(fraction - 1, 0) - losses[fraction]) / copies(name)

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
