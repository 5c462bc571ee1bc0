"""What is run: link files, studies, RTL simulation and FPGA builds."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from scma_sim.arithmetic.decode import make_decoder
    from scma_sim.arithmetic.encode import make_encoder
    from scma_sim.arithmetic.modem import make_modem
    from scma_sim.arithmetic.send import make_sender
    from scma_sim.codebook.design import design_codebook
    from scma_sim.export.folder import export_verilog
    from scma_sim.files.code.read import load_code
    from scma_sim.files.codebook.read import load_codebook
    from scma_sim.files.codebook.write import save_codebook
    from scma_sim.files.link.load import load_design
    from scma_sim.fpga.build import build
    from scma_sim.fpga.estimate import estimate
    from scma_sim.papers.reproduce import reproduce
    from scma_sim.plugins.files import load_plugin
    from scma_sim.quantize.run import study_word_lengths
    from scma_sim.recording.receive import decode_recording
    from scma_sim.recording.send import encode_recording
    from scma_sim.study.results import Results, load_results
    from scma_sim.study.ser import Study
    from scma_sim.study.sweep import sweep_designs
    from scma_sim.verification.verify import verify

__all__ = [
    "Results",
    "Study",
    "build",
    "decode_recording",
    "design_codebook",
    "encode_recording",
    "estimate",
    "export_verilog",
    "load_code",
    "load_codebook",
    "load_design",
    "load_plugin",
    "load_results",
    "make_decoder",
    "make_encoder",
    "make_modem",
    "make_sender",
    "reproduce",
    "save_codebook",
    "study_word_lengths",
    "sweep_designs",
    "verify",
]

# Loaded on first use, so that the command line starts without NumPy or Amaranth.
_HOMES = {
    "Results": "study.results",
    "sweep_designs": "study.sweep",
    "Study": "study.ser",
    "build": "fpga.build",
    "design_codebook": "codebook.design",
    "estimate": "fpga.estimate",
    "load_code": "files.code.read",
    "load_codebook": "files.codebook.read",
    "load_design": "files.link.load",
    "load_plugin": "plugins.files",
    "load_results": "study.results",
    "make_decoder": "arithmetic.decode",
    "reproduce": "papers.reproduce",
    "save_codebook": "files.codebook.write",
    "study_word_lengths": "quantize.run",
    "make_encoder": "arithmetic.encode",
    "make_modem": "arithmetic.modem",
    "make_sender": "arithmetic.send",
    "export_verilog": "export.folder",
    "encode_recording": "recording.send",
    "decode_recording": "recording.receive",
    "verify": "verification.verify",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
