"""What goes into synthesis."""

from scma_golden.errors import InputError
from scma_golden.link.design import Design
from scma_hdl.board.boards import Board
from scma_hdl.board.pll import Pll
from scma_hdl.board.radio import AdcBridge, DacBridge, RadioBridge, RadioTop
from scma_hdl.board.top import BoardTop
from scma_hdl.cores import make_core
from scma_hdl.pipeline.multiplier import Ecp5
from scma_sim.fpga.targets import pins_of, require_radio_pins
from scma_sim.rtl.identity import encoded_info
from scma_sim.rtl.verilog import to_rtlil

AIM_MHZ = 250
"""What nextpnr is asked for when no clock is given."""
RADIO_BRIDGES: dict[str, type[RadioBridge]] = {"modem": AdcBridge, "modem-tx": DacBridge}


def top_rtlil(
    core: str, design: Design, board: Board, pll: Pll | None = None, framing: bool = True, protocol: int | None = None
) -> str:
    """A core with its PLL, its serial port or radio, and the board's pins."""
    made, pll = make_core(core, design), pll or Pll.fastest(AIM_MHZ, board.oscillator_mhz)
    if core not in RADIO_BRIDGES:
        info = encoded_info(core, made) if framing else None
        return to_rtlil(BoardTop(made, pll, info, pins_of(board), protocol), "top", Ecp5())
    if protocol or not framing:
        raise InputError(f"the {core} core takes no requests on the serial port: leave out --protocol and --no-framing")
    require_radio_pins(board)
    return to_rtlil(RadioTop(RADIO_BRIDGES[core](made, pll.input_mhz * 1e6), pll, pins_of(board)), "top", Ecp5())
