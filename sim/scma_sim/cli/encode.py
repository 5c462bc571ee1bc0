"""`scma encode`"""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_result, progress_bar, results_beside

OUT_HELP = "A .sigmf-meta, .sigmf-data or their stem; a .sigmf archive; raw .cf32 or .ci16; an .npz of blocks; or -."
CORE_HELP = "transmitter, which modulates only the payload, or modem-tx, which makes the whole bursts."
DEFAULT_ARITHMETICS = {"transmitter": "float", "modem-tx": "fixed"}


def encode(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Any file, an .npz with symbols, or - for a pipe.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help=OUT_HELP)],
    link: Annotated[str, typer.Option(help=options.LINK_HELP)] = "gfdm",
    blocks: Annotated[int | None, typer.Option(help="Blocks in a burst. By default 32 on air and 16 on gfdm.")] = None,
    gap: Annotated[int | None, typer.Option(help="Samples of silence after each burst. By default 256.")] = None,
    datatype: Annotated[
        str | None, typer.Option(help="As in SigMF: ci16_le, ci8... By default a raw file's ending, or cf32_le.")
    ] = None,
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", help="For the metadata. By default the link's, times --oversample.")
    ] = None,
    frequency: Annotated[
        float | None, typer.Option(metavar="HZ", help="The centre frequency, for the metadata.")
    ] = None,
    oversample: Annotated[int | None, typer.Option(metavar="N", help="Interpolate to N times the link's rate.")] = None,
    as_bytes: Annotated[bool, typer.Option("--bytes", help="Send an .npz as bytes, like any other file.")] = False,
    core: Annotated[str, typer.Option(help=CORE_HELP)] = "transmitter",
    arithmetic: Annotated[
        str | None, typer.Option(help="float, fixed or rtl. By default float, or for modem-tx fixed.")
    ] = None,
    simulator: options.Simulator = "verilator",
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Turn a file into a recording of bursts, or into blocks."""
    from scma_golden.burst.header import burst_format
    from scma_golden.errors import unknown
    from scma_sim.arithmetic.encode import make_encoder, make_user_encoder
    from scma_sim.arithmetic.send import make_sender
    from scma_sim.recording.send import DEFAULT_GAP, encode_blocks, encode_recording

    if core not in DEFAULT_ARITHMETICS:
        raise unknown("core to encode with", core, DEFAULT_ARITHMETICS)
    arithmetic = DEFAULT_ARITHMETICS[core] if arithmetic is None else arithmetic
    options.load_plugins(plugins)
    design = options.design_from(link, settings, codebook=codebook, variable=variable, axes=axes, code=code)
    is_blocks = out.suffix.lower() == ".npz"
    flags = {"blocks": blocks, "gap": gap, "datatype": datatype, "sample-rate": sample_rate, "frequency": frequency}
    flags["oversample"] = oversample
    if is_blocks and (given := [flag for flag, value in flags.items() if value is not None]):
        raise typer.BadParameter("an .npz of blocks is no recording: leave it out", param_hint=f"--{given[0]}")
    if is_blocks and core == "modem-tx":
        raise typer.BadParameter("modem-tx makes bursts, and an .npz holds blocks: leave it out", param_hint="--core")
    if not is_blocks and core == "transmitter":
        burst_format(design.link)  # it refuses a link that has no bursts, before any core is compiled
    options.require_free_output(out, json)
    with progress_bar(quiet=True) as bar:
        progress = partial(bar, f"encoding, {arithmetic}")
        progress()
        if is_blocks:
            encoder = (make_user_encoder if design.link.has_gains else make_encoder)(design, arithmetic, simulator)
            sent = encode_blocks(design, file, out, encoder, as_bytes, force, progress)
        else:
            sent = encode_recording(
                design,
                file,
                out,
                encoder=make_encoder(design, arithmetic, simulator) if core == "transmitter" else None,
                sender=make_sender(design, arithmetic, simulator) if core == "modem-tx" else None,
                blocks=blocks,
                gap=DEFAULT_GAP if gap is None else gap,
                datatype=datatype,
                sample_rate=sample_rate,
                frequency=frequency,
                as_bytes=as_bytes,
                force=force,
                progress=progress,
                oversample=1 if oversample is None else oversample,
            )
    with results_beside(out):
        print_result(asdict(sent) | ({} if json else {"files": " ".join(sent.files)}), json)
    if sent.clipped_samples > sent.samples / 10_000:
        typer.echo(f"{sent.clipped_samples} samples were clipped: use --datatype cf32, or vary the symbols.", err=True)
