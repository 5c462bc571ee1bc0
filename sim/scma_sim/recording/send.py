"""From a file to a recording of bursts, or to an .npz of blocks."""

import logging
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np

from scma_golden.arrays import Complexes, Ints
from scma_golden.burst.formats import layout_of, make_burst, usual_plan
from scma_golden.burst.header import Header
from scma_golden.burst.payload import MAX_BURSTS, Plan
from scma_golden.errors import InputError, require_between
from scma_golden.link.design import Design
from scma_golden.link.link import Link
from scma_sim.arithmetic.encode import Encoder, make_encoder
from scma_sim.arithmetic.send import Sender
from scma_sim.files.atomic import check_output, replacing
from scma_sim.recording.batches import SAMPLES_PER_BATCH, in_batches
from scma_sim.recording.containers import PIPE, RAW, files_of, writing_recording
from scma_sim.recording.metadata import MAX_HERTZ, format_metadata
from scma_sim.recording.pieces import Pieces, write_npz
from scma_sim.recording.samples import Datatype
from scma_sim.recording.source import SentData, stream_bursts
from scma_sim.recording.streams import standard_input, standard_output
from scma_sim.recording.writer import SampleWriter

log = logging.getLogger(__name__)

LEVEL = 0.25
"""The root mean square of a burst that uses every subcarrier, against a full scale of 1."""
DEFAULT_GAP, MAX_GAP = 256, 1 << 30
MAX_OVERSAMPLE = 64
BLOCKS_N0 = 1e-4

Progress = Callable[[float], None]


@dataclass(frozen=True)
class Sent:
    files: list[str]
    bytes: int | None
    symbols: int
    blocks: int
    bursts: int | None
    samples: int
    clipped_samples: int = 0


def encode_recording(
    design: Design,
    file: Path | str,
    out: Path | str,
    *,
    encoder: Encoder | None = None,
    blocks: int | None = None,
    gap: int = DEFAULT_GAP,
    datatype: str | None = None,
    sample_rate: float | None = None,
    frequency: float | None = None,
    as_bytes: bool = False,
    force: bool = False,
    progress: Progress = lambda share: None,
    oversample: int = 1,
    sender: Sender | None = None,
) -> Sent:
    """Write a file's bytes, or the `symbols` of an .npz, as bursts of `blocks` blocks with `gap` zeros after each.

    `out` is a SigMF name or stem, or a raw file. Either name may be `-`, for a pipe.
    `oversample` interpolates. The recording's rate and the frequency, in Hz, only go into the metadata.
    A `sender`, from `make_sender`, makes the whole bursts, in place of the host and its `encoder`.
    """
    link, layout, file, out = design.link, layout_of(design.link), Path(file), Path(out)
    kind = Datatype.parse(datatype or RAW.get(out.suffix.lower(), "cf32"))
    require_between("--oversample", oversample, 1, MAX_OVERSAMPLE)
    sample_rate = oversample * link.sample_rate_mhz * 1e6 if sample_rate is None else sample_rate
    require_between("--sample-rate", sample_rate, 1, MAX_HERTZ)
    require_between("--frequency", frequency or 0, -MAX_HERTZ, MAX_HERTZ)
    require_between("--gap", gap, 0, MAX_GAP)
    usual, files = usual_plan(layout, blocks), [out] if out == PIPE else files_of(out)
    if out == PIPE and standard_output().isatty():
        raise InputError("--out - writes samples to standard output, which is a terminal: pipe them on")
    for path in () if out == PIPE else files:
        check_output(path, force, [file])
    if oversample > 1 and not link.grid.has_unused_subcarriers:
        log.warning("this link fills the whole band, so interpolation harms its outermost bins: use the air link")

    def on_the_host(bursts: Iterable[tuple[Header, Ints]], is_live: bool) -> Iterator[tuple[Header, Complexes]]:
        for header, samples in _modulated(in_batches(bursts, usual, is_live), link, encoder or make_encoder(design)):
            yield header, make_burst(layout, header, samples)

    def write(
        output: AbstractContextManager[BinaryIO], bursts: Iterable[tuple[Header, Complexes]], count: int | None
    ) -> Sent:
        with output as stream:
            writer, plan = SampleWriter(stream, kind, link, oversample), usual
            for header, samples in bursts:
                plan = Plan(link, header.transfer)
                writer.write(LEVEL * samples, then_zeros=gap)
                if count:
                    progress((header.number + 1) / count)
            writer.finish()
        return _sent(files, plan, plan.bursts, writer.samples, writer.clipped)

    # SigMF's metadata, and every header of format 1, need the length before the first burst.
    if file == PIPE and layout.version > 1 and (out == PIPE or out.suffix.lower() in RAW):
        output = nullcontext(standard_output()) if out == PIPE else replacing(out)
        if sender:
            return write(output, sender(iter(standard_input().read1, b""), blocks), None)
        return write(output, on_the_host(stream_bursts(standard_input(), link, usual.transfer.answers), True), None)
    with _as_a_file(file) as path:
        source = SentData(path, link, as_bytes)
        if (plan := source.plan(usual.transfer.answers)).bursts > MAX_BURSTS:
            raise InputError(f"{file} needs more than {MAX_BURSTS} bursts: raise --blocks, or split the file")
        if sender and source.symbols is not None:
            raise InputError(f"{file} holds symbols, and modem-tx sends bytes: give --bytes, or leave --core out")
        bursts = sender(source.pieces(), blocks) if sender else on_the_host(source.bursts(plan), is_live=False)
        if out == PIPE:
            return write(nullcontext(standard_output()), bursts, plan.bursts)

        def place(number: int) -> range:
            start = number * (layout.samples(plan.blocks(0)) + gap)
            return range(oversample * start, oversample * (start + layout.samples(plan.blocks(number))))

        description = f"SCMA bursts of format {layout.version}: {_describe(link)}"
        description += f", sent at {sample_rate / oversample:g} Hz" * (oversample > 1)
        metadata = format_metadata(kind, sample_rate, frequency, description, map(place, range(plan.bursts)))
        size = (place(plan.bursts - 1).stop + oversample * gap) * kind.size
        return write(writing_recording(out, metadata, size), bursts, plan.bursts)


@contextmanager
def _as_a_file(file: Path) -> Iterator[Path]:
    """Standard input is kept on disk until it has ended."""
    if file != PIPE:
        yield file
        return
    with tempfile.NamedTemporaryFile() as spool:
        shutil.copyfileobj(standard_input(), spool)
        spool.flush()
        yield Path(spool.name)


def encode_blocks(
    design: Design, file: Path, out: Path, encoder: Encoder, as_bytes: bool, force: bool, progress: Progress
) -> Sent:
    """Write the .npz that `load_blocks` reads: the blocks as a perfect channel would deliver them.

    On an uplink it also has what each user sends, with the prefix, and any pilot block.
    """
    check_output(out, force, [file])
    with _as_a_file(file) as path:
        return _write_blocks(design, SentData(path, design.link, as_bytes), out, encoder, progress)


def _write_blocks(design: Design, source: SentData, out: Path, encoder: Encoder, progress: Progress) -> Sent:
    link, book = design.link, design.link.codebook
    plan = source.plan(8 * max(1, SAMPLES_PER_BATCH // (8 * link.block_length * link.blocks_per_answer)))
    blocks = plan.total_answers * link.blocks_per_answer

    def modulated() -> Iterator[Complexes]:
        for header, data in _modulated(in_batches(source.bursts(plan), plan), link, encoder):
            yield data
            progress((header.number + 1) / plan.bursts)

    at_antennas = [link.antennas] if len(link.channel_shape) > 1 else []
    is_sending = np.isin(range(book.users), design.sending_users)
    symbols = (link.silenced(own, is_sending[None]) for _, own in source.bursts(plan))
    superposed = (data.sum(axis=1) if link.has_gains else data for data in modulated())
    samples = (np.tile(data[:, -link.block_length :], link.antennas) for data in superposed)
    channel = np.ones(link.channel_shape, np.complex128)
    if link.has_channel_matrix:
        channel *= is_sending[:, None]
    arrays = {
        "samples": Pieces((blocks, *at_antennas, link.block_length), np.complex128, samples),
        "channel": Pieces.of(channel),
        "n0": Pieces.of(BLOCKS_N0),
        "symbols": Pieces((plan.total_answers, *link.answer_shape), np.int64, symbols),
    }
    if link.has_gains:
        arrays["user_samples"] = Pieces(
            (blocks, len(design.sending_users), link.sent_length), np.complex128, modulated()
        )
    if link.has_senders and link.pilot_estimator:
        arrays["user_pilots"] = Pieces.of(link.pilot_estimator.pilots.samples[design.sending_users])
    if link.has_gains and not link.has_channel_matrix:
        arrays["gains"] = Pieces.of(np.ones((book.users, book.resources), np.complex128) * is_sending[:, None])
    if design.hardware.priors:
        shape = (link.clusters, book.users, book.bits_per_symbol)
        arrays["priors"] = Pieces((blocks, *shape), np.float64, (np.zeros(shape) for _ in range(blocks)))
    with replacing(out) as stream:
        write_npz(stream, arrays)
    return _sent([out], plan, None, blocks * link.block_length)


def _modulated(
    batches: Iterable[list[tuple[Header, Ints]]], link: Link, encoder: Encoder
) -> Iterator[tuple[Header, Complexes]]:
    filler = np.random.default_rng(0)
    for batch in batches:
        headers, parts = zip(*batch, strict=True)
        samples = encoder(link.coding.symbols(np.concatenate(parts), filler))
        ends = np.cumsum([len(part) * link.blocks_per_answer for part in parts])
        yield from zip(headers, np.split(samples, ends[:-1]), strict=True)


def _describe(link: Link) -> str:
    keys: tuple[str, ...] = ("waveform", "subcarriers", "subsymbols", "rolloff", "prefix", "mapping")
    keys += tuple(
        key for key in ("pulse", "active_subcarriers", "empty_subsymbols", "window") if key in link.settings()
    )
    code = f" code={link.code.name}" if link.code else ""
    return " ".join(f"{key}={getattr(link, key)}" for key in keys) + f" codebook={link.codebook.name}{code}"


def _sent(files: list[Path], plan: Plan, bursts: int | None, samples: int, clipped: int = 0) -> Sent:
    answers, (rows, columns) = plan.total_answers, plan.link.answer_shape
    octets = None if plan.transfer.is_symbols else plan.transfer.length
    blocks = answers * plan.link.blocks_per_answer
    return Sent(list(map(str, files)), octets, answers * rows * columns, blocks, bursts, samples, clipped)
