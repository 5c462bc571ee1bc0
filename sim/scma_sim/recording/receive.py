"""From a recording to the file, or the symbols, that it carries."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from scma_golden.arrays import Floats, Ints
from scma_golden.burst.formats import layout_of
from scma_golden.burst.payload import Plan
from scma_golden.errors import InputError, require_between
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_golden.link.received import Received
from scma_golden.receive.sync.stream import SampleStream
from scma_sim.arithmetic.decode import Decoder, make_decoder
from scma_sim.arithmetic.modem import PacketReceiver
from scma_sim.files.atomic import check_output
from scma_sim.files.symbols import check_symbol_file
from scma_sim.files.text import blaming
from scma_sim.recording.batches import in_batches
from scma_sim.recording.compressed import unpacked
from scma_sim.recording.containers import PIPE, files_of, open_recording
from scma_sim.recording.metadata import MAX_HERTZ
from scma_sim.recording.packets import ModemScan
from scma_sim.recording.report import BurstReport, Report, Tally
from scma_sim.recording.samples import Datatype, Recording
from scma_sim.recording.scan import Arrival, Scan
from scma_sim.recording.selection import Placed
from scma_sim.recording.sinks import Sink, byte_sink, pipe_sink, symbol_sink
from scma_sim.recording.source import SentData
from scma_sim.recording.streams import FileStream, PipeStream, standard_input, standard_output

if TYPE_CHECKING:
    from scma_sim.recording.probe import Probe

SoftDecoder = Callable[[Received], Floats]


def decode_recording(
    design: Design,
    file: Path | str,
    out: Path | str | None = None,
    *,
    decoder: Decoder | None = None,
    llrs: SoftDecoder | None = None,
    sent: Path | str | None = None,
    datatype: str | None = None,
    sample_rate: float | None = None,
    as_bytes: bool = False,
    force: bool = False,
    progress: Callable[[float], None] = lambda share: None,
    link_rate: float | None = None,
    plot: Path | str | None = None,
    on_burst: Callable[[BurstReport], None] = lambda burst: None,
    modem: PacketReceiver | None = None,
    channel: int | None = None,
) -> Report:
    """Find and decode a recording's bursts. `out` gets the file's bytes, or symbols if it is an .npz.

    `out` is written even if bursts are damaged or lost: see the report's `intact`. Either name may be `-`, for a pipe.
    `sent` is what was encoded, for counting errors. `llrs` adds its values to an .npz.
    `link_rate` is the sample rate at which the bursts were sent. `plot` gets a picture, even if nothing is decoded.
    With a `modem`, from `make_modem`, that core does all the work in place of the host and the `decoder`.
    `channel` chooses one of a recording's several, counting from 0.
    """
    if modem and plot:
        raise InputError("--plot shows what the host's receiver finds: leave out either it or --core")
    layout, file, out = layout_of(design.link), Path(file), Path(out) if out else None
    recording = None if file == PIPE else open_recording(file, datatype, channel)
    if channel and not recording:
        raise InputError("a pipe has one channel: leave --channel out")
    for flag, rate in (("--sample-rate", sample_rate), ("--link-rate", link_rate)):
        require_between(flag, 1 if rate is None else rate, 1, MAX_HERTZ)
    sample_rate = sample_rate or (recording.sample_rate if recording else None)
    source = SentData(Path(sent), design.link, as_bytes) if sent else None
    wants_symbols = gives_symbols(out, as_bytes)
    if out and out != PIPE:
        if wants_symbols and not force:
            check_symbol_file(out)
        inputs = [*files_of(file), recording.path] if recording else []
        check_output(out, force or wants_symbols, [*inputs, source.path if source else None])

    with ExitStack() as stack:
        stream = _at_link_rate(stack.enter_context(_opened(recording, datatype)), design.link, sample_rate, link_rate)
        is_wanted = source.may_be_in if source else lambda header: True
        scan = ModemScan(design.link, stream, modem, is_wanted) if modem else Scan(layout, stream, is_wanted)
        probe = None
        if isinstance(scan, Scan):
            probe = stack.enter_context(_probing(scan, design, plot, out, link_rate or sample_rate))
        arrivals: Iterator[Any] = iter(scan)
        with blaming(file if recording else "standard input"):
            if not (first := _first_of(arrivals, is_live=not recording)):
                raise scan.why_nothing()
            if out and first.plan.transfer.is_symbols and not wants_symbols:
                raise InputError("its bursts carry symbols, and not a file: give an .npz as --out, without --bytes")
        llrs, tally = llrs if wants_symbols and not modem else None, Tally(first.plan, source, is_in_order=out == PIPE)
        put = stack.enter_context(_sink(out, first.plan, wants_symbols, bool(llrs))) if out else None
        arrivals = chain([first], arrivals)
        if modem:
            decoded: Iterator[tuple[Any, Ints, Floats | None]] = ((each, each.symbols, None) for each in arrivals)
        else:
            batches = in_batches(arrivals, first.plan, is_live=not recording)
            decoded = _decoded(batches, decoder or make_decoder(design), llrs)
        if not recording:
            stack.enter_context(suppress(KeyboardInterrupt))  # a radio never ends, so Ctrl-C keeps what has come
        for arrival, symbols, soft in decoded:
            burst, length = BurstReport.of(arrival, symbols), stream.length
            if tally.add(arrival, symbols, burst.crc_ok, is_cut=length is not None and arrival.end > length) and put:
                put(arrival.plan, burst.number, symbols, soft)
            on_burst(burst)
            if probe:
                probe.add(arrival, burst)
            if recording and length:
                progress(min(arrival.end / length, 1))
    return tally.report(scan, link_rate or sample_rate)


@contextmanager
def _opened(recording: Recording | None, datatype: str | None) -> Iterator[SampleStream]:
    if recording:
        with ExitStack() as stack:
            with blaming(path := recording.path):
                file = stack.enter_context(unpacked(path, recording.member) if recording.member else path.open("rb"))
            yield FileStream(file, recording)
    elif standard_input().isatty():
        raise InputError("- stands for standard input, but no samples are piped in")
    else:
        yield PipeStream(standard_input(), Datatype.parse(datatype or "cf32"))


def _at_link_rate(stream: SampleStream, link: Link, sample_rate: float | None, link_rate: float | None) -> SampleStream:
    if link_rate is None:
        return stream
    if sample_rate is None:
        raise InputError("--link-rate needs the recording's own rate, which it does not state: give --sample-rate")
    from scma_sim.recording.resample import at_link_rate  # SciPy's filters are slow to load

    return at_link_rate(stream, link, sample_rate, link_rate)


def _probing(
    scan: Scan, design: Design, plot: Path | str | None, out: Path | None, rate: float | None
) -> AbstractContextManager["Probe | None"]:
    if plot is None:
        return nullcontext()
    if out and Path(plot).resolve() == out.resolve():
        raise InputError(f"--plot and --out are both {out}: choose another name")
    from scma_sim.recording.plot import plotting  # matplotlib is slow to load

    return plotting(scan, design, Path(plot), rate)


def _first_of(arrivals: Iterator[Placed], is_live: bool) -> Placed | None:
    """Ctrl-C ends a live search as the end of the samples would, so that the user is told why it found nothing."""
    with suppress(*[KeyboardInterrupt] * is_live):
        return next(arrivals, None)
    return None


def _sink(out: Path, plan: Plan, wants_symbols: bool, with_llrs: bool) -> AbstractContextManager[Sink]:
    if out == PIPE:
        return pipe_sink(standard_output())
    return symbol_sink(out, plan, with_llrs) if wants_symbols else byte_sink(out, plan)


def gives_symbols(out: Path | None, as_bytes: bool) -> bool:
    return out is not None and out.suffix.lower() == ".npz" and not as_bytes


def _decoded(
    batches: Iterable[list[Arrival]], decoder: Decoder, llrs: SoftDecoder | None
) -> Iterator[tuple[Arrival, Ints, Floats | None]]:
    for batch in batches:
        parts = [arrival.burst.received for arrival in batch]
        received = Received.joined(parts)
        ends = np.cumsum([len(part) for part in parts])[:-1]
        symbols = np.split(decoder(received).astype(np.int64), ends // batch[0].plan.link.blocks_per_answer)
        yield from zip(batch, symbols, np.split(llrs(received), ends) if llrs else [None] * len(batch), strict=True)
