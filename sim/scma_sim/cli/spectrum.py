"""`scma spectrum`"""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import options
from scma_sim.cli.output import print_json, print_table, progress_bar

USUAL_LINKS = ("gfdm", "ofdm", "air")


def spectrum(
    links: Annotated[
        list[str] | None,
        typer.Argument(metavar="[LINK]...", help="Presets or TOML files. By default gfdm, ofdm and air."),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR|FILE", help="A folder for the plot and its tables, or a .png, .svg or .pdf."),
    ] = None,
    mask: Annotated[
        str, typer.Option(metavar="OFFSET:DB,...", help="Corners, in cycles a sample and dB against the band.")
    ] = "0.45:-40",
    spacing: Annotated[float, typer.Option(help="The width of a channel, as a share of the sample rate.")] = 1.0,
    blocks: Annotated[float, typer.Option(metavar="N", help="Random blocks for each link.")] = 10_000,
    seed: options.Seed = 0,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Measure the power spectrum, its leakage into the next channel, and the PAPR."""
    from scma_sim.spectrum import report
    from scma_sim.spectrum.mask import Mask
    from scma_sim.spectrum.measure import measure_spectrum, require_measurable

    options.load_plugins(plugins)
    book, count, limits = (
        {"codebook": codebook, "variable": variable, "axes": axes},
        options.count(blocks, "--blocks"),
        Mask.parse(mask),
    )
    chosen = {name: options.design_from(name, settings, **book) for name in links or USUAL_LINKS}
    for name, design in chosen.items():
        require_measurable(name, design.link, spacing, count, design.hardware.user)
    if out:
        report.check_place(out, force)
    with progress_bar(quiet=json) as progress:
        spectra = [
            measure_spectrum(
                name,
                design.link,
                limits,
                spacing,
                count,
                seed,
                partial(progress, f"measuring {name}"),
                design.hardware.user,
            )
            for name, design in chosen.items()
        ]
    if json:
        print_json(report.summary(spectra, limits, spacing, seed))
    else:
        rows = [("link", "band edge", "ACLR, dB", "below the mask, dB", "PAPR at 1e-3, dB", "blocks")]
        for each in spectra:
            papr = "" if each.papr_db is None else f"{each.papr_db:.1f}"
            figures = f"{each.band_edge:.3f}", f"{each.aclr_db:.1f}", f"{each.mask_margin_db:.1f}", papr
            rows.append((each.link, *figures, str(each.blocks)))
        print_table(rows, text_columns=1)
    if out:
        report.save(out, spectra, limits, spacing, seed)
    if not json:
        typer.echo(f"Saved {out}" if out else "Give --out DIR, or --out FILE.png, to draw it.", err=True)
