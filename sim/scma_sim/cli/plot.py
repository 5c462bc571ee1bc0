"""`scma plot`"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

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
    x: Annotated[str | None, typer.Option("--x", metavar="KEY", help="Put this swept setting on the axis.")] = None,
    label: Annotated[list[str] | None, typer.Option(help="Each curve's, in their order. Repeatable.")] = None,
    xlabel: Annotated[str | None, typer.Option(help="By default, what the axis has.")] = None,
    ylabel: Annotated[str | None, typer.Option(help="By default, the rate's name.")] = None,
    size: Annotated[str, typer.Option(metavar="WxH", help="In inches. A journal's column is about 3.5x2.6.")] = "7x4.4",
    font_size: Annotated[float | None, typer.Option(min=4, max=40, help="In points.")] = None,
    style: Annotated[str, typer.Option(help="One of Matplotlib's, such as grayscale.")] = "default",
    overlay: Annotated[
        list[str] | None, typer.Option(help="union for the union bound, or psk or qam. Repeatable.")
    ] = None,
) -> None:
    """Draw saved results again, one over the other."""
    from scma_golden.errors import unknown
    from scma_sim.study.results import load_results

    if (rate := rate.lower()) not in RATES:
        raise unknown("rate", rate, RATES)
    studies = {folder: load_results(folder) for folder in folders}
    # matplotlib is slow to load, so a bad file is refused first.
    from scma_sim.files.images import check_image_file
    from scma_sim.study.plot import Look, draw_curves, labelled

    check_image_file(out, CREATOR)
    first = next(iter(studies.values()))
    x = x.strip().lower() if x else first.usual_x
    short_names = {folder: folder.absolute().name for folder in studies}
    names = (
        short_names if len(set(short_names.values())) == len(studies) else {folder: str(folder) for folder in studies}
    )
    curves = [
        curve
        for folder, results in studies.items()
        for curve in labelled(results.curves, f"{names[folder]}: " if len(studies) > 1 else "", x)
    ]
    links = dict.fromkeys(Path(results.link).stem for results in studies.values())
    heading = f"{', '.join(links)} link{'s' * (len(links) > 1)}" if title is None else title
    by_ebn0 = all(results.by_ebn0 for results in studies.values()) if ebn0 is None else ebn0
    look, overlays = Look(_inches(size), style, font_size, xlabel, ylabel), first.overlays(overlay or [], rate, x)
    save_figure(draw_curves(curves, heading, by_ebn0, rate, x=x, labels=label or [], overlays=overlays, look=look), out)


def _inches(size: str) -> tuple[float, float]:
    from scma_golden.errors import require_between
    from scma_sim.files.typed import real_number

    width, _, height = size.lower().replace("×", "x").partition("x")
    inches = real_number("the width in --size WxH", width), real_number("the height in --size WxH", height)
    for side in inches:
        require_between("--size, in inches,", side, 1, 40)
    return inches


def save_figure(figure: "Figure", out: Path, flag: str = "--out") -> None:
    from scma_sim.files.atomic import prepare_folder, write_atomically
    from scma_sim.files.images import check_image_file, render

    image = render(figure, check_image_file(out, CREATOR, flag), CREATOR)
    prepare_folder(out.parent, flag)
    write_atomically(out, image)
    typer.echo(f"Saved {out}", err=True)
