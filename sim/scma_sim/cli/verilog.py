"""`scma verilog`"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_result, progress_bar


def verilog(
    link: options.Link = "gfdm",
    core: options.Core = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path("build/verilog"),
    name: Annotated[str | None, typer.Option(help="The module is scma_NAME. By default, the core's name.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace files that differ.")] = False,
    simulator: Annotated[
        str | None, typer.Option(help="Count the clocks on verilator or icarus, and do not derive them.")
    ] = None,
    receiver: options.Receiver = None,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Export a core with AXI ports, its datasheet and its testbench."""
    from scma_sim.export.folder import export_verilog

    options.load_plugins(plugins)
    design = options.design_from(
        link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes, code=code
    )
    with progress_bar(quiet=True) as progress:
        progress("writing the Verilog")
        export = export_verilog(design, out, core, name, simulator, force)
    print_result(asdict(export) | ({} if json else {"files": " ".join(export.files)}), json)
