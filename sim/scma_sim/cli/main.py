"""The `scma` command. Each command loads its heavy modules itself, so that help is quick."""

import sys
import warnings
from collections.abc import Sequence

import typer

from scma_sim.cli.bench import bench
from scma_sim.cli.bench_cpu import bench_cpu
from scma_sim.cli.board import board
from scma_sim.cli.build import build
from scma_sim.cli.codebook import codebook
from scma_sim.cli.decode import decode
from scma_sim.cli.encode import encode
from scma_sim.cli.link import link
from scma_sim.cli.output import notes
from scma_sim.cli.plot import plot
from scma_sim.cli.quantize import quantize
from scma_sim.cli.reproduce import reproduce
from scma_sim.cli.ser import ser
from scma_sim.cli.verify import verify
from scma_sim.cli.verilog import verilog
from scma_sim.tools import Mismatch, ToolError

MISMATCH, BAD_INPUT, TOOL_FAILED = 1, 2, 3

app = typer.Typer(
    help="An SCMA receiver for GFDM and OFDM: error rates, verified RTL and ECP5 bitstreams.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (ser, plot, quantize, reproduce, encode, decode, verify, verilog, build, bench, bench_cpu):
    app.command()(command)
app.add_typer(codebook, name="codebook")
app.add_typer(link, name="link")
app.add_typer(board, name="board")


def main(arguments: Sequence[str] | None = None) -> int:
    # A core that is refused is never elaborated, and Amaranth would add its own lines to ours.
    warnings.filterwarnings("ignore", message=".*created but never used")
    words = list(sys.argv[1:] if arguments is None else arguments)
    try:
        with notes(quiet="--json" in words):
            return int(
                app([*words, *["--help"] * (words in ([], ["codebook"]))], prog_name="scma", standalone_mode=False) or 0
            )
    except typer.TyperException as error:
        return _fail(getattr(error, "format_message", error.__str__)(), BAD_INPUT)
    except ToolError as error:
        return _fail(str(error), MISMATCH if isinstance(error, Mismatch) else TOOL_FAILED)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else str(error), BAD_INPUT)
    except ValueError as error:
        from scma_golden.errors import InputError

        if not isinstance(error, InputError):
            raise
        return _fail(str(error), BAD_INPUT)


def _fail(message: str, status: int) -> int:
    print("scma:", " ".join(message.splitlines()), file=sys.stderr)
    return status
