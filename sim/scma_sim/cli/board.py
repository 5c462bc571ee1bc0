"""`scma board`"""

from contextlib import ExitStack
from dataclasses import asdict
from functools import cache, partial
from pathlib import Path
from typing import Annotated

import typer

from scma_sim.cli import decode as decoding
from scma_sim.cli import options
from scma_sim.cli.output import print_result, progress_bar
from scma_sim.cli.pipes import sigterm_as_ctrl_c
from scma_sim.cli.ser import plan_study, run_study

board = typer.Typer(help="Program a board, and talk to it. This has run only against the simulated board.")

MODEL_PORTS = ("model", "twin")
"""Both name the tester's bit-accurate model. Results label it `twin`, as released, so that saved ones resume."""
PORT_HELP = "The board's serial port, or sim for the simulated board."
Port = Annotated[str | None, typer.Option(metavar="PORT", help=PORT_HELP)]
Baud = Annotated[
    int | None, typer.Option(metavar="RATE", help="460800 or 3000000. By default, the fastest that works.")
]


@board.command()
def program(
    bitstream: Annotated[Path, typer.Argument(metavar="FILE", help="From scma build.")] = Path("build/tester.bit"),
    board: Annotated[str | None, typer.Option(help="By default, the one in the build's report.")] = None,
    cable: Annotated[str | None, typer.Option(help="For your own board: one of openFPGALoader's cables.")] = None,
    flash: Annotated[bool, typer.Option("--flash", help="Write the flash, so that it outlasts the power.")] = False,
) -> None:
    """Load a bitstream, through openFPGALoader."""
    from scma_sim.board.program import program

    with progress_bar(quiet=True) as progress:
        progress(f"loading {bitstream}")
        program(bitstream, board, cable, flash)
    typer.echo(f"Loaded {bitstream}", err=True)


@board.command()
def info(
    link: Annotated[str, typer.Argument(metavar="LINK", help="With --port sim, the link to simulate.")] = "awgn",
    port: Port = None,
    core: Annotated[str, typer.Option(help="With --port sim, the core to simulate.")] = "tester",
    baud: Baud = None,
    simulator: options.Simulator = "verilator",
    receiver: options.Receiver = None,
    codebook: options.Codebook = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
) -> None:
    """Show which core a board holds, and how fast its serial line is."""
    from scma_hdl.cores import design_of
    from scma_sim.board.remote import open_port
    from scma_sim.board.session import Session, check_baud

    check_baud(baud)
    options.load_plugins(plugins)
    design = design_of(core, options.design_from(link, settings, receiver=receiver, codebook=codebook))
    with open_port(port, core, design, simulator) as line:
        print_result(Session(line, baud).info | {"baud": line.baud}, json)


@board.command()
def ser(
    link: options.Link = "awgn",
    port: Annotated[
        str | None, typer.Option(metavar="PORT", help=f"{PORT_HELP} Or model, for the bit-accurate model.")
    ] = None,
    receiver: options.Receiver = None,
    snr: Annotated[str | None, typer.Option(metavar="DB", help="Es/N0: 8, or -2,0,2, or 14:2:26.")] = None,
    ebn0: Annotated[str | None, typer.Option(metavar="DB", help="Eb/N0, in place of --snr.")] = None,
    errors: Annotated[float, typer.Option(metavar="N", help="Stop a point at this many symbol errors.")] = 500,
    max_symbols: Annotated[
        float | None, typer.Option(metavar="N", help="Or at this many symbols: 1e10 on a board, and else 2e5.")
    ] = None,
    seed: options.Seed = 0,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save ser.png, ser.csv and ser.json here, or resume.")
    ] = None,
    per_user: Annotated[bool, typer.Option("--per-user", help="Print each user's SER too.")] = False,
    baud: Baud = None,
    simulator: options.Simulator = "verilator",
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    json: options.Json = False,
    code: options.Code = None,
    replays: Annotated[
        int | None,
        typer.Option(metavar="N", help="For the modem's tester, bursts for each channel: 512 on a board, and else 2."),
    ] = None,
) -> None:
    """Measure an error-rate curve with the tester. Give the link and flags that it was built with."""
    from scma_sim.board.remote import SIMULATED, connect
    from scma_sim.board.testers import plan_sweep
    from scma_sim.fpga.build import design_for

    options.load_plugins(plugins)
    given = options.design_from(
        link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes, code=code
    )
    design, is_model = design_for("tester", given), port in MODEL_PORTS
    label = "twin" if is_model else "simulated board" if port == SIMULATED else "board"
    most = (1e10 if label == "board" else 2e5) if max_symbols is None else max_symbols
    study = plan_study([design], ["fixed"], snr, ebn0, errors, most, seed)
    identity, sweep = plan_sweep(study, label, replays)
    with ExitStack() as stack:
        core = None if is_model else stack.enter_context(connect(port, "tester", design, simulator, baud))
        measure = partial(sweep, core)
        name = link if given.link == design.link else "awgn"
        run_study(name, identity, measure, out, ebn0 is not None, per_user, json)
    if core and core.session.retries:
        typer.echo(f"{core.session.retries} requests had to be sent again. That changes no count.", err=True)


@board.command()
def receive(
    link: options.Link = "air",
    port: Annotated[str | None, typer.Option(metavar="PORT", help="The board's serial port.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="For the file that the bursts carry.")] = None,
    baud: Annotated[
        int, typer.Option(metavar="RATE", help="460800 if the board's oscillator is below 12 MHz.")
    ] = 3_000_000,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Show the bursts that a board's modem hears, until their file is whole or you press Ctrl-C."""
    from scma_golden.tables.modem.plan import burst_plan
    from scma_sim.board.collect import collect_file
    from scma_sim.board.listen import LineStatus, listen
    from scma_sim.board.ports import open_serial
    from scma_sim.board.remote import SIMULATED
    from scma_sim.board.session import check_baud
    from scma_sim.files.atomic import check_output
    from scma_sim.recording.containers import PIPE

    check_baud(baud)
    options.load_plugins(plugins)
    design = options.design_from(link, settings, codebook=codebook, variable=variable, axes=axes, code=code)
    burst_plan(design.link)  # it refuses a link that no modem has
    if port == SIMULATED:
        raise typer.BadParameter("no radio is simulated: use scma decode --core modem", param_hint="--port")
    if out == PIPE:
        raise typer.BadParameter("bursts may come in any order, so give a file", param_hint="--out")
    if out:
        check_output(out, force, [])
    with open_serial(port) as line, sigterm_as_ctrl_c():
        report = collect_file(design.link, listen(line, status := LineStatus(), baud), status, out, decoding.show_burst)
    decoding.show_report(report, out, False, json, asdict(status))


@board.command()
def decode(
    file: decoding.File,
    link: Annotated[str, typer.Option(help=options.LINK_HELP)] = "gfdm",
    port: Port = None,
    receiver: options.Receiver = None,
    baud: Baud = None,
    simulator: options.Simulator = "verilator",
    out: decoding.Out = None,
    sent: decoding.Sent = None,
    datatype: decoding.Datatype = None,
    sample_rate: decoding.SampleRate = None,
    link_rate: decoding.LinkRate = None,
    plot: decoding.Plot = None,
    as_bytes: decoding.AsBytes = False,
    codebook: options.Codebook = None,
    variable: options.Variable = None,
    axes: options.Axes = None,
    code: options.Code = None,
    settings: options.Settings = None,
    plugins: options.Plugins = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """As scma decode, on the board's receiver. Give the link and flags that it was built with."""
    from scma_hdl.cores import default_core
    from scma_sim.arithmetic.decode import llrs_on_core, receive_on_core
    from scma_sim.board.remote import connect

    options.load_plugins(plugins)
    design = options.design_from(
        link, settings, receiver=receiver, codebook=codebook, variable=variable, axes=axes, code=code
    )
    with ExitStack() as stack:
        connected = cache(lambda: stack.enter_context(connect(port, default_core(design), design, simulator, baud)))
        decoding.decode_file(
            design,
            file,
            out,
            lambda: partial(receive_on_core, design, connected().run),
            lambda received: llrs_on_core(design, connected().run, received),
            f"decoding at {port}",
            *(sent, datatype, sample_rate, link_rate, plot, as_bytes, force, json),
        )
