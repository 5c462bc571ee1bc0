"""The flags that several commands share, and how their text is read."""

import logging
import re
from math import floor, isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from scma_golden.link.design import Design

log = logging.getLogger(__name__)

MAX_SWEEP = 1000
LINK_HELP = (
    "A preset (gfdm, ofdm, air, awgn, downlink, uplink, ofdm-uplink, gfdm-uplink, nr-uplink, hybrid, ncma, ldpc, bpsk) "
    "or a TOML file."
)
RECEIVER_HELP = (
    "EQUALIZER[:N]+DETECTOR[:N], or a detector alone on a flat link. "
    "Equalizers: mf, zf, mmse, bep, ring, joint. Detectors: spa (also called mpa), maxlog, epa, ml, smud, amplified. "
    "On a coded link also separate, turbo, jsg, jtdd or layered. By default, the link's own."
)
CODEBOOK_HELP = "A name from scma codebook list, or a .cb, .mat, .npy, .npz, .csv, .json, .m or .py file."

Link = Annotated[str, typer.Argument(metavar="LINK", help=LINK_HELP)]
Codebook = Annotated[str | None, typer.Option(metavar="NAME|FILE", help=CODEBOOK_HELP)]
Variable = Annotated[str | None, typer.Option(metavar="NAME", help="Which array of the codebook's file to take.")]
Axes = Annotated[
    str | None,
    typer.Option(metavar="ORDER", help="That array's axes, as resource,symbol,user or resource,user-symbol."),
]
Code = Annotated[
    str | None,
    typer.Option(
        metavar="RECIPE|FILE",
        help="A parity-check matrix's file, or as qc:576, peg:260,field=4, turbo:6144, nr:160,432.",
    ),
]
CodebookFormat = Annotated[
    str | None, typer.Option(help="cb, mat, mat73, npy, npz, csv, json or m. By default, the file's ending.")
]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]
Settings = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change the link, as in mapping=spread.")
]
Plugins = Annotated[
    list[Path] | None,
    typer.Option("--plugin", metavar="FILE.py", help="Load your own detectors, equalizers or channels. Repeatable."),
]
Receiver = Annotated[str | None, typer.Option(metavar="R", help=RECEIVER_HELP)]
Core = Annotated[
    str | None,
    typer.Option(
        help="receiver, equalizer, detector, transmitter, modem, modem-tx or tester. By default, the link's receiver."
    ),
]
Simulator = Annotated[str, typer.Option(help="The RTL simulator: verilator or icarus.")]
Engine = Annotated[str, typer.Option(help="numba for the fast kernels, or numpy for the plain models.")]
Seed = Annotated[int, typer.Option(min=0, help="The same seed gives the same blocks.")]
Jobs = Annotated[int, typer.Option(min=1, help="Processes. The counts do not depend on it.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="A Dask cluster, in place of --jobs.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def load_plugins(paths: list[Path] | None) -> None:
    if paths:
        from scma_sim.plugins import files

        files.load_plugins(paths)


def design_from(link: str, settings: list[str] | None, **flags: str | None) -> "Design":
    """`flags` are keys of a link that have flags of their own."""
    from scma_sim.files.link.load import load_design

    return load_design(link, settings_from(settings, **flags))


def settings_from(settings: list[str] | None, **flags: str | None) -> dict[str, str]:
    values = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise typer.BadParameter(f"write {setting!r} as KEY=VALUE, like mapping=spread", param_hint="--set")
        values[key.strip().lower()] = value
    return values | {key: value for key, value in flags.items() if value is not None}


def sweeps_from(sweeps: list[str] | None) -> dict[str, list[int | float | str]]:
    """Values are parted by commas, or by semicolons if they have commas of their own. Numbers may be a range."""
    from scma_sim.files.link.keys import LISTS
    from scma_sim.files.typed import plain, real_number

    def typed(key: str, word: str) -> int | float | str:
        is_number = re.fullmatch(r"[-+]?(\d{1,9}\.?\d{0,15}|\.\d{1,15})(e[-+]?\d{1,2})?", word, re.IGNORECASE)
        if key not in (*LISTS, "active_subcarriers") and re.fullmatch(r"[-+]?\d{1,9},\d{1,15}", word):
            return real_number(f"a value in --sweep {key}", word)
        return word if not is_number else int(word) if word.lstrip("+-").isdigit() else float(word)

    values: dict[str, list[int | float | str]] = {}
    for sweep in sweeps or []:
        key, _, text = (part.strip() for part in plain(sweep).partition("="))
        words = [word for word in map(str.strip, text.split(";" if ";" in text else ",")) if word]
        if re.fullmatch(r"[-+.\d]+:[-+.\d]+:[-+.\d]+", text):
            words = [f"{number:.9g}" for number in parse_sweep(text, "--sweep")]
        if not words or key.lower() in values:
            raise typer.BadParameter("give each key once, as in rolloff=0.1,0.5,0.9", param_hint="--sweep")
        values[key.lower()] = list(dict.fromkeys(typed(key.lower(), word) for word in words))
    return values


def require_free_output(out: Path | None, json: bool) -> None:
    if json and out == Path("-"):
        raise typer.BadParameter("--out - already has standard output: leave one of them out", param_hint="--json")


def count(value: float, flag: str) -> int:
    """Read as a float, so that 1e6 is allowed."""
    if not (value >= 1 and float(value).is_integer()):
        raise typer.BadParameter(f"{value:g} is not a whole number of 1 or more", param_hint=flag)
    return int(value)


def parse_sweep(text: str, flag: str) -> list[float]:
    """`8`, `-2,0,2` or `14:2:26`, which is start, step and end. Between semicolons, a comma is a decimal comma."""
    from scma_sim.files.typed import plain

    def refuse(cause: str) -> typer.BadParameter:
        return typer.BadParameter(f"{text[:60]!r} {cause}: write 8, or -2,0,2, or START:STEP:END", param_hint=flag)

    values: list[float] = []
    inner = plain(text).strip().strip("[]")
    if ";" in inner:
        inner = inner.strip(";").replace(",", ".").replace(";", ",")
    elif re.fullmatch(r"[^,:]+:\d+,\d+:[^,:]+", inner):
        fraction = inner.replace(",", ".")
        log.warning("%s %s is read as two ranges: for a step with a fraction, write %s", flag, text, fraction)
    for part in inner.split(","):
        try:
            numbers = [float(word) for word in part.split(":")]
        except ValueError:
            raise refuse("holds something that is not a number") from None
        if len(numbers) > 3 or not all(map(isfinite, numbers)):
            raise refuse("is not a sweep")
        start, step, end = numbers[0], numbers[1] if len(numbers) == 3 else 1, numbers[-1]
        if step == 0 or (steps := (end - start) / step + 1e-9) < 0:
            raise refuse("never reaches its end")
        if len(values) + steps >= MAX_SWEEP:
            raise refuse(f"has more than {MAX_SWEEP} points")
        values += [round(start + index * step, 9) for index in range(floor(steps) + 1)]
    return list(dict.fromkeys(values))
