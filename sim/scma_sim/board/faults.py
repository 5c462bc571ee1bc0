"""What can go wrong on the line, in the same words for both protocols."""

from scma_hdl.board.protocol import BAUD
from scma_sim.tools.run import ToolError


def was_reset() -> ToolError:
    return ToolError("the board was reset, and lost its work: run the command again")


def hung_core() -> ToolError:
    return ToolError("the board replies, but its core has stopped answering: does its build meet timing?")


def bad_line(tries: int, baud: float) -> ToolError:
    slower = f", or give --baud {BAUD}" if baud > BAUD else ""
    return ToolError(f"the board's reply was damaged or missing {tries} times in a row: check the cable{slower}")
