"""`scma decode`"""

import sys
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import asdict
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_result, progress_bar, results_beside
from scma_sim.cli.pipes import sigterm_as_ctrl_c

if TYPE_CHECKING:
    from scma_golden.link.design import Design
    from scma_sim.arithmetic.decode import Decoder
    from scma_sim.arithmetic.modem import PacketReceiver
    from scma_sim.recording.receive import SoftDecoder
    from scma_sim.recording.report import BurstReport, Report

NOT_INTACT = 1
FILE_HELP = "A recording (SigMF, WAV, raw .cf32 or .ci16, or - for a pipe), or an .npz or .mat of received blocks."
OUT_HELP = "An .npz or .mat for the symbols and any LLRs. From a recording, any other name, or -, gets the file."

File = Annotated[Path, typer.Argument(metavar="FILE", help=FILE_HELP)]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help=OUT_HELP)]
Sent = Annotated[
    Path | None, typer.Option(metavar="FILE", help="What the recording was encoded from, to count symbol errors.")
]
Datatype = Annotated[
    str | None, typer.Option(help="Of a recording, as in SigMF: cf32_le, ci16_be, cu8... Any name is then raw.")
]
SampleRate = Annotated[
    float | None, typer.Option(metavar="HZ", help="Of a raw recording, for --link-rate and for offsets in Hz.")
]
LinkRate = Annotated[
    float | None, typer.Option(metavar="HZ", help="The rate at which the bursts were sent, if the recording's differs.")
]
Plot = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Draw the spectrum, the bursts and the channel, as .png, .svg or .pdf."),
]
AsBytes = Annotated[
    bool, typer.Option("--bytes", help="Take an .npz as --out or --sent for bytes, like any other file.")
]


def decode(
    file: File,
    link: Annotated[str, typer.Option(help=options.LINK_HELP)] = "gfdm",
    receiver: options.Receiver = None,
    arithmetic: Annotated[
        str | None, typer.Option(help="float, fixed or rtl. By default float, or with --core fixed.")
    ] = None,
    engine: options.Engine = "numba",
    simulator: options.Simulator = "verilator",
    out: Out = None,
    sent: Sent = None,
    datatype: Datatype = None,
    sample_rate: SampleRate = None,
    link_rate: LinkRate = None,
    plot: Plot = None,
    as_bytes: AsBytes = False,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    force: options.Force = False,
    json: options.Json = False,
    core: Annotated[
        str | None, typer.Option(help="modem gives the samples to that core, so that no step runs on the host.")
    ] = None,
    channel: Annotated[int | None, typer.Option(min=0, help="Which of a recording's channels, from 0.")] = None,
) -> None:
    """Decode a recording of bursts, or your own received blocks."""
    from scma_sim.arithmetic.decode import decode_llrs, make_decoder
    from scma_sim.arithmetic.modem import make_modem

    if core not in (None, "modem"):
        raise typer.BadParameter(f"only modem takes a radio's samples, and not {core!r}", param_hint="--core")
    arithmetic = arithmetic or ("fixed" if core else "float")
    options.load_plugins(plugins)
    design = options.design_from(
        link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes, code=code
    )
    decode_file(
        design,
        file,
        out,
        partial(make_decoder, design, arithmetic, simulator, engine),
        partial(decode_llrs, design, arithmetic=arithmetic, simulator=simulator),
        f"decoding with {design.receiver}, {arithmetic}",
        *(sent, datatype, sample_rate, link_rate, plot, as_bytes, force, json),
        modem=make_modem(design, arithmetic, simulator, engine) if core else None,
        channel=channel,
    )


def decode_file(
    design: "Design",
    file: Path,
    out: Path | None,
    start: Callable[[], "Decoder"],
    llrs: "SoftDecoder",
    label: str,
    sent: Path | None,
    datatype: str | None,
    sample_rate: float | None,
    link_rate: float | None,
    plot: Path | None,
    as_bytes: bool,
    force: bool,
    json: bool,
    modem: "PacketReceiver | None" = None,
    channel: int | None = None,
) -> None:
    """`start` may be slow, so it is called only after the file has passed its checks."""
    import numpy as np

    from scma_golden.transmit.draw import draw_blocks
    from scma_sim.recording.containers import PIPE, is_recording
    from scma_sim.recording.receive import decode_recording, gives_symbols

    started, soft = cache(start), llrs if design.gives_llrs else None
    if not (datatype or is_recording(file)):
        flags = {
            "--sent": sent,
            "--sample-rate": sample_rate,
            "--link-rate": link_rate,
            "--plot": plot,
            "--bytes": as_bytes,
            "--core": modem,
            "--channel": channel,
        }
        for flag, value in flags.items():
            if value:
                raise typer.BadParameter("it is for recordings: leave it out, or give --datatype", param_hint=flag)
        _decode_blocks(design, file, out, start, soft, label, force, json)
        return

    options.require_free_output(out, json)
    with progress_bar(quiet=True) as bar, sigterm_as_ctrl_c() if file == PIPE else nullcontext():
        progress = partial(bar, label)
        progress()
        if file == PIPE and not modem:  # a radio does not wait while the first burst compiles the kernels
            started()(draw_blocks(design.link, 1, 20, np.random.default_rng(0))[1])
        report = decode_recording(
            design,
            file,
            out,
            decoder=lambda received: started()(received),
            llrs=soft,
            sent=sent,
            datatype=datatype,
            sample_rate=sample_rate,
            as_bytes=as_bytes,
            force=force,
            progress=progress,
            link_rate=link_rate,
            plot=plot,
            on_burst=show_burst if file == PIPE else lambda burst: None,
            modem=modem,
            channel=channel,
        )
    with results_beside(out):
        show_report(report, out, gives_symbols(out, as_bytes), json)


def show_burst(burst: "BurstReport") -> None:
    verdict, offset = "CRC OK" if burst.crc_ok else "damaged", f"{burst.frequency_offset:+.3f} subcarriers"
    print(f"burst {burst.number}: {verdict}, SNR {burst.snr_db:.1f} dB, offset {offset}", file=sys.stderr, flush=True)


def show_report(
    report: "Report", out: Path | None, is_symbols: bool, json: bool, more: dict[str, Any] | None = None
) -> None:
    """Errors are expected where symbols are kept or counted. Otherwise a file that is not intact is a failure."""
    unshown = ["notes"] + ["symbol_errors"] * (report.symbol_errors is None) + ["damaged", "lost"] * (not json)
    print_result({key: value for key, value in asdict(report).items() if key not in unshown} | (more or {}), json)
    for note in report.notes:
        typer.echo(note, err=True)
    is_measuring = is_symbols if out else report.symbol_errors is not None
    if not (report.intact or is_measuring):
        if out:
            typer.echo(f"{out} is NOT the file that was sent: only its good bursts can be trusted.", err=True)
        raise typer.Exit(NOT_INTACT)
    if not (out or is_measuring or json):
        typer.echo("Give --out FILE to keep the data.", err=True)


def _decode_blocks(
    design: "Design",
    file: Path,
    out: Path | None,
    start: Callable[[], "Decoder"],
    soft: "SoftDecoder | None",
    label: str,
    force: bool,
    json: bool,
) -> None:
    from scma_golden.errors import InputError
    from scma_golden.link.senders import SILENT
    from scma_sim.files.arrays.read import array_format
    from scma_sim.files.atomic import check_output
    from scma_sim.files.blocks import load_blocks
    from scma_sim.files.symbols import check_symbol_ending, check_symbol_file, save_symbols
    from scma_sim.files.text import blaming
    from scma_sim.recording.containers import BLOCKS
    from scma_sim.study.counts import Counts

    with blaming(file):
        if file.suffix.lower() not in (*BLOCKS, ".npy") and file.is_file() and not array_format(file):
            raise InputError("it is no .npz, .mat or known recording: for raw samples give --datatype, as in cf32")
    if out:
        check_symbol_ending(out)
    received, sent = load_blocks(file, design.link, design.hardware.priors)
    if out and force:
        check_output(out, force, [file])
    elif out:
        check_symbol_file(out)
    with progress_bar(quiet=True) as progress:
        progress(label)
        symbols = start()(received)
        llrs = soft(received) if out and soft else None
    if out:
        save_symbols(out, symbols, llrs)

    result = {"symbols": symbols.size}
    if sent is not None:
        is_sent = sent != SILENT
        result = {"symbols": int(is_sent.sum()), "symbol_errors": int((is_sent & (symbols != sent)).sum())}
        if design.link.activity < 1:
            counts = Counts.of_answers(design.link, sent, symbols)
            result |= {"misses": counts.misses, "false_alarms": counts.false_alarms}
    print_result(result, json)
    if json:
        return
    if sent is None and not out:
        typer.echo("Give --out FILE to keep the symbols.", err=True)
    elif result.get("symbol_errors", 0) > 0.4 * result["symbols"]:
        typer.echo("That is little better than guessing: are the mapping and the codebook the sender's?", err=True)
