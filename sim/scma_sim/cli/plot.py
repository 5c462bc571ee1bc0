"""`scma plot`"""

from pathlib import Path
from typing import Annotated

import typer

RATES = ("ser", "ber", "fer", "bler", "users")
CREATOR = "scma plot"


def plot(
    folders: Annotated[list[Path], typer.Argument(metavar="DIR...", help="What --out of scma ser holds.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .png, .svg or .pdf.")] = Path("plot.png"),
    rate: Annotated[str, typer.Option(help="ser, ber, fer, bler, or users for each user's SER.")] = "ser",
    ebn0: Annotated[
        bool | None, typer.Option("--ebn0/--snr", help="The axis. By default, that of the studies.")
    ] = None,
    title: Annotated[str | None, typer.Option(help="By default, the link's name.")] = None,
) -> None:
    """Draw saved results again, one over the other."""
    from scma_golden.errors import unknown
    from scma_sim.files.atomic import prepare_folder, write_atomically
    from scma_sim.study.results import load_results

    if (rate := rate.lower()) not in RATES:
        raise unknown("rate", rate, RATES)
    studies = {folder: load_results(folder) for folder in folders}
    # matplotlib is slow to load, so a bad file is refused first.
    from scma_sim.files.images import check_image_file, render
    from scma_sim.study.plot import draw_curves, labelled

    kind = check_image_file(out, CREATOR)
    short_names = {folder: folder.absolute().name for folder in studies}
    names = (
        short_names if len(set(short_names.values())) == len(studies) else {folder: str(folder) for folder in studies}
    )
    curves = [
        curve
        for folder, results in studies.items()
        for curve in labelled(results.curves, f"{names[folder]}: " if len(studies) > 1 else "")
    ]
    links = dict.fromkeys(Path(results.link).stem for results in studies.values())
    heading = f"{', '.join(links)} link{'s' * (len(links) > 1)}" if title is None else title
    by_ebn0 = all(results.by_ebn0 for results in studies.values()) if ebn0 is None else ebn0
    image = render(draw_curves(curves, heading, by_ebn0, rate), kind, CREATOR)
    prepare_folder(out.parent)
    write_atomically(out, image)
    typer.echo(f"Saved {out}", err=True)
