"""A study of word lengths, from start to end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from scma_golden.errors import InputError, require_between, unknown
from scma_golden.link.design import Design
from scma_golden.link.word_lengths import WordLengths
from scma_sim.arithmetic.modem import check_modem
from scma_sim.quantize.memory import Memory
from scma_sim.quantize.meter import Meter, float_reference
from scma_sim.quantize.search import Limit, Progress, cheapest
from scma_sim.quantize.sweep import Trial, sweep
from scma_sim.quantize.trials import BlockTrials, BurstTrials
from scma_sim.study.loss import TARGET_FER, TARGET_SER
from scma_sim.study.signals import KEPT, ranges_in, total_bits, widened
from scma_sim.study.workers import start_workers

WATCHED_BATCHES = 5
LONG_TRIAL = 4
"""A trial of all the formats together has this many times the symbols of a trial in a sweep."""
NOISY_SER, NOISY_SYMBOLS = 0.2, 300_000
SWEEPING, CHECKING, REPORTING = range(3)
"""Streams of blocks. The search sees the first two, so only the third gives a loss that is free of its choices."""


@dataclass(frozen=True)
class Signal:
    name: str
    format: str
    searched: bool
    least: float
    greatest: float
    values: int
    saturated: int
    sweep: list[Trial]


@dataclass(frozen=True)
class Quantization:
    """The formats are those that were found, or without `max_loss_db` the design's own."""

    receiver: str
    reference: str
    seed: int
    snr_db: float
    max_loss_db: float | None
    loss_db: float
    standard_error_db: float
    symbols: int
    symbol_errors: int
    reference_errors: int
    floor_snr_db: float
    floor_errors: int
    reference_floor_errors: int
    total_bits: int
    word_lengths: dict[str, str]
    signals: list[Signal]
    is_bound: bool = False
    """Whether the loss is only known to be at least `loss_db`."""
    counts_frames: bool = False
    """Whether its errors are those of frames, as on a coded link."""


def study_word_lengths(
    design: Design,
    max_loss_db: float | None = None,
    *,
    signals: Sequence[str] = (),
    everything: bool = False,
    ser: float | None = None,
    symbols: int = 4_000_000,
    seed: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Progress = lambda label: None,
    core: str | None = None,
    memory: Memory | None = None,
) -> Quantization:
    """Measure each signal, and with `max_loss_db` search for the cheapest formats within that loss.

    The search keeps the ports and all integer bits, unless `everything` is set. `signals` limits both to those named.
    With the `core` modem, whole bursts are measured, so that its front end's use of the formats counts too.
    Losses are taken at the error rate `ser`: by default an SER of 1e-3, or with a code an FER of 1e-2.
    """
    if core not in (None, "modem"):
        raise InputError(f"quantize measures the link's receiver or --core modem, and not {core!r}")
    if core:
        check_modem(design, "fixed")
    trials = BurstTrials() if core else BlockTrials()
    if design.link.code and core:
        raise InputError("quantize --core modem measures a link with no code: leave out either it or the code")
    ser, memory = usual_rate(design) if ser is None else ser, memory or Memory()
    design.require_fixed_point()
    require_between("--ser", ser, 1e-9, 0.3)
    require_between("the seed", seed, 0, 2**63)
    if max_loss_db is not None:
        require_between("--max-loss, in dB,", max_loss_db, 0.001, 2)
    studied = _studied(design, signals, trials)
    searched = [name for name in studied if signals or everything or name not in KEPT]
    ample = widened(design, searched, everything)

    with start_workers(jobs, scheduler) as workers:
        progress("measuring floating point")
        meter_for = partial(Meter, design, workers=workers, trials=trials, memory=memory)
        meter = meter_for(ser, symbols, (seed, SWEEPING))
        sweeps = {}
        for name in studied:
            progress(f"sweeping {name}")
            sweeps[name] = sweep(meter, ample, name)
        if max_loss_db is not None:
            progress("measuring floating point on more blocks")
            checking = meter_for(ser, LONG_TRIAL * symbols, (seed, CHECKING), snr_db=meter.snr_db)
            noisy = meter_for(NOISY_SER, symbols if design.link.code else NOISY_SYMBOLS, (seed, CHECKING))
            limit = Limit(max_loss_db, checking, noisy, ample)
            design = cheapest(limit, {name: sweeps[name] for name in searched}, everything, progress)
        progress("measuring the formats on fresh blocks")
        fresh = meter_for(ser, LONG_TRIAL * symbols, (seed, REPORTING), snr_db=meter.snr_db)
        loss, floor_errors = fresh.loss(design, in_full=True), fresh.floor_errors(design)

    observed = ranges_in(
        design, partial(trials.exercise, snr_db=meter.snr_db, seed=fresh.seed, batches=WATCHED_BATCHES)
    )
    formats = {name: str(getattr(design.word_lengths, name)) for name in WordLengths.__dataclass_fields__}
    is_search = max_loss_db is not None
    return Quantization(
        receiver=str(design.receiver),
        reference=str(float_reference(design).receiver),
        seed=seed,
        snr_db=meter.snr_db,
        max_loss_db=max_loss_db,
        loss_db=loss.loss_db,
        standard_error_db=loss.standard_error_db,
        symbols=loss.symbols,
        symbol_errors=loss.symbol_errors,
        reference_errors=fresh.reference_errors,
        floor_snr_db=fresh.floor_snr_db,
        floor_errors=floor_errors,
        reference_floor_errors=fresh.reference_floor_errors,
        total_bits=total_bits(design, studied),
        word_lengths=formats,
        signals=[
            Signal(
                name, formats[name], is_search and name in searched, **vars(observed[name]), sweep=sweeps[name].trials
            )
            for name in studied
        ],
        is_bound=loss.is_bound,
        counts_frames=bool(design.link.code),
    )


def usual_rate(design: Design) -> float:
    return TARGET_FER if design.link.code else TARGET_SER


def _studied(design: Design, chosen: Sequence[str], trials: BlockTrials) -> list[str]:
    observed = ranges_in(design, partial(trials.exercise, snr_db=20, seed=(0, 0), batches=0))
    used = [name for name in observed if name != "llr" or design.link.code]  # no uncoded symbol depends on it
    for name in chosen:
        if name not in WordLengths.__dataclass_fields__:
            raise unknown("signal", name, used)
        if name not in used:
            raise InputError(
                f"--signal: no symbol of {design.receiver} depends on {name}: choose from {', '.join(used)}"
            )
    return [name for name in used if name in chosen or not chosen]
