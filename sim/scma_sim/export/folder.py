"""A core as a folder that stands alone."""

import re
from dataclasses import dataclass
from math import ceil
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from scma_golden.errors import InputError, require_between
from scma_golden.link.design import Design
from scma_golden.numbers.format import Format
from scma_hdl.axi.core import AxiCore
from scma_hdl.axi.lanes import lane_bytes
from scma_hdl.cores import default_core, make_core
from scma_hdl.pipeline.bundle import Bundle, Complex
from scma_hdl.pipeline.naming import readable_names
from scma_hdl.stream.core import MarkedCore
from scma_sim.export.meanings import ANTENNA_MEANINGS, MEANINGS, OWN_MEANINGS, PACKETS
from scma_sim.export.vectors import hex_lines, make_vectors
from scma_sim.export.verilog import verilog_and_size
from scma_sim.files.atomic import prepare_folder, write_atomically
from scma_sim.files.link.write import link_texts
from scma_sim.fpga.build import design_for
from scma_sim.fpga.estimate import bare_area
from scma_sim.rtl.drivers.builtin import driver_for
from scma_sim.rtl.identity import fingerprint, release
from scma_sim.rtl.simulators import check_simulator
from scma_sim.rtl.throughput import derive_throughput, measure_throughput
from scma_sim.study.comparison import warn_of_loss
from scma_sim.study.loss import counting_point

PREFIX = "scma_"
TEMPLATES = {
    ".h": "header.h",
    ".md": "datasheet.md",
    ".core": "fusesoc.core",
    "_tb.v": "testbench.v",
    ".sdc": "clock.sdc",
}
USUAL_CLOCK_MHZ = 100
VECTORS = ("_inputs.hex", "_outputs.hex")


@dataclass(frozen=True)
class Export:
    core: str
    module: str
    folder: str
    files: list[str]
    input_bits: int
    output_bits: int
    bits_per_clock: float
    latency_clocks: int
    """Both are the core's own, as in a build's report."""


def export_verilog(
    design: Design,
    out: Path | str,
    core: str | None = None,
    name: str | None = None,
    simulator: str | None = None,
    force: bool = False,
    *,
    clock_mhz: float = USUAL_CLOCK_MHZ,
    estimate: bool = False,
) -> Export:
    """Write the module `scma_NAME` and all that goes with it. Without `force`, no file in `out` is ever changed.

    Its latency and throughput follow from its schedule. They are counted in simulation if a `simulator` is given, or if
    the core has no fixed schedule. `clock_mhz` goes into the constraint. With `estimate` the datasheet has its size
    on an ECP5, which takes a synthesis.
    """
    core, out = core or default_core(design), Path(out)
    if name is not None and not re.fullmatch(r"[A-Za-z0-9_]{1,64}", name):
        raise InputError(f"--name: {name!r} cannot name a module: use up to 64 plain letters, digits and underscores")
    require_between("--clock, in MHz,", clock_mhz, 1, 1000)
    if simulator is not None:
        check_simulator(simulator)
    module, design = PREFIX + (name or core.replace("-", "_")).removeprefix(PREFIX), design_for(core, design)
    with readable_names():
        axi = AxiCore(made := make_core(core, design), release(), fingerprint(made))
    prepare_folder(out)

    driver, point = driver_for(core, design), counting_point(core, design)
    snr_db = point.snr_db if point else None
    if driver.receives:
        warn_of_loss(design, snr_db)
    vectors = make_vectors(axi, driver)
    with readable_names():
        verilog, size = verilog_and_size(axi, module)
    derived = None if simulator else derive_throughput(made)
    throughput = derived or measure_throughput(design, core, snr_db, simulator or "verilator")
    facts = {"module": module, "core": core, "axi": axi, "design": design, "link": design.link, "vectors": vectors}
    meanings = MEANINGS | (ANTENNA_MEANINGS if driver.receives and design.link.has_channel_matrix else {})
    facts |= {"throughput": throughput, "is_counted": not derived}
    facts |= {"snr_db": snr_db, "meanings": meanings | OWN_MEANINGS.get(type(made), {})}
    facts |= {
        "receives": driver.receives,
        "is_marked": isinstance(made, MarkedCore),
        "packets": PACKETS.get(type(made)),
    }
    facts |= {"size": size, "area": bare_area(design, core) if estimate else None, "clock_mhz": clock_mhz}
    facts |= {"example": (example := _example_link(design, core, module))}
    facts |= {"release": ".".join(map(str, release()))}
    facts |= {"registers": sorted(axi.registers, key=lambda register: register.number)}
    facts |= {"patience": 50_000 + 4 * ceil(axi.core.clocks_per_word) * max(axi.core.packet[0], 100) + vectors.silence}
    facts |= {"named": {register.name: register for register in axi.registers}}
    texts = {ending: _render(template, facts) for ending, template in TEMPLATES.items()}
    texts[".v"] = _render("banner.v", facts) + verilog
    texts[VECTORS[0]] = hex_lines(vectors.inputs, axi.input_beat)
    texts[VECTORS[1]] = hex_lines(vectors.outputs, axi.output_beat)
    if example:
        texts |= example | {"_cocotb.py": _render("cocotb.py", facts)}

    files = {out / (module + ending): text.encode() for ending, text in sorted(texts.items())}
    for path, contents in files.items():
        if not force and path.exists() and (not path.is_file() or path.read_bytes() != contents):
            raise InputError(f"--out: {path} exists, with other contents: choose another folder or --name, or --force")
    for path, contents in files.items():
        write_atomically(path, contents)
    widths = 8 * axi.input_beat.bytes, 8 * axi.output_beat.bytes
    return Export(
        core,
        module,
        str(out),
        [path.name for path in files],
        *widths,
        throughput.bits_per_clock,
        throughput.latency_clocks,
    )


def _example_link(design: Design, core: str, module: str) -> dict[str, str]:
    """The files of its link, by their endings, if the kit has a model of the core and files can say all of it."""
    if core == "tester" or not all(part.is_built_in for part in design.receiver.parts):
        return {}
    try:
        texts = link_texts(design, f"{module}.toml", f"{module}.cb", f"{module}_code")
    except InputError:
        return {}
    return {name.removeprefix(module): text for name, text in texts.items()}


def _render(template: str, facts: dict[str, Any]) -> str:
    environment = Environment(
        loader=PackageLoader(__package__), undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True
    )
    environment.filters |= {"harmless": _harmless, "declaration": _declaration}
    return environment.get_template(f"{template}.jinja").render(facts)


def _harmless(name: object) -> str:
    """A user's name, with nothing left that could end a comment or a string, or begin markup."""
    return re.sub(r"[^A-Za-z0-9 .,=+-]", "_", str(name))[:80]


def _declaration(formats: Bundle, name: str, indent: str = "    ") -> str:
    """A member of a C struct."""
    if isinstance(formats, list):
        return _declaration(formats[0], f"{name}[{len(formats)}]", indent)
    if isinstance(formats, Format):
        return f"{indent}{'u' * (not formats.signed)}int{8 * lane_bytes(formats)}_t {name}; /* {formats} */\n"
    members = vars(formats) if isinstance(formats, Complex) else formats
    inner = "".join(_declaration(part, key, indent + "    ") for key, part in members.items())
    return f"{indent}struct {{\n{inner}{indent}}} {name};\n"
