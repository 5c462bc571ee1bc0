"""`scma decode`"""

from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_result, progress_bar


def decode(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="An .npz with samples, channel and n0.")],
    link: Annotated[str, typer.Option(help=options.LINK_HELP)] = "gfdm",
    receiver: options.Receiver = None,
    arithmetic: Annotated[str, typer.Option(help="float, fixed or rtl.")] = "float",
    engine: options.Engine = "numba",
    simulator: options.Simulator = "verilator",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the symbols, and any LLRs, as an .npz.")
    ] = None,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    json: options.Json = False,
) -> None:
    """Decode your own received blocks."""
    from scma_sim.decode import decode_llrs, make_decoder
    from scma_sim.files.blocks import check_symbol_file, load_blocks, save_symbols

    design = options.design_from(
        link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes, code=code
    )
    received, sent = load_blocks(file, design.link, design.hardware.priors)
    if out:
        check_symbol_file(out)
    with progress_bar(quiet=True) as progress:
        progress(f"decoding with {design.receiver}, {arithmetic}")
        symbols = make_decoder(design, arithmetic, simulator, engine)(received)
        llrs = decode_llrs(design, received, arithmetic, simulator) if out and design.gives_llrs else None
    if out:
        save_symbols(out, symbols, llrs)

    result = {"symbols": symbols.size}
    if sent is not None:
        result["symbol_errors"] = int((symbols != sent).sum())
    print_result(result, json)
    if json:
        return
    if sent is None and not out:
        typer.echo("Give --out FILE to keep the symbols.", err=True)
    elif result.get("symbol_errors", 0) > 0.4 * symbols.size:
        typer.echo("That is little better than guessing: are the mapping and the codebook the sender's?", err=True)
