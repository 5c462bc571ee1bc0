"""The ECP5's PLL."""

from dataclasses import dataclass

from amaranth import Instance, Signal, Value

from scma_golden.errors import InputError, require_between

# The limits that Project Trellis's ecppll keeps to, in MHz. The VCO runs from 400 to 800.
LEAST_COMPARISON_MHZ = 3.125
MIDDLE_VCO_MHZ = 600
OUTPUT_MHZ = (10, 400)


@dataclass(frozen=True)
class Pll:
    input_mhz: int
    input_divider: int
    feedback_divider: int

    @classmethod
    def giving(cls, output_mhz: float, input_mhz: int) -> "Pll":
        require_between("the clock in MHz", output_mhz, *OUTPUT_MHZ)
        dividers = range(1, int(input_mhz / LEAST_COMPARISON_MHZ) + 1)
        options = [cls(input_mhz, divider, max(1, round(output_mhz * divider / input_mhz))) for divider in dividers]
        best = min(options, key=lambda pll: abs(pll.output_mhz - output_mhz))
        if abs(best.output_mhz - output_mhz) > 0.01:
            raise InputError(f"the PLL cannot make {output_mhz:g} MHz from {input_mhz}: use {best.output_mhz:.2f}")
        return best

    @property
    def output_mhz(self) -> float:
        return self.input_mhz * self.feedback_divider / self.input_divider

    def instance(self, reference: Value, output: Value, locked: Signal) -> Instance:
        output_divider = round(MIDDLE_VCO_MHZ / self.output_mhz)
        return Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{self.input_mhz}",
            a_FREQUENCY_PIN_CLKOP=f"{self.output_mhz:g}",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            p_CLKI_DIV=self.input_divider,
            p_CLKFB_DIV=self.feedback_divider,
            p_CLKOP_DIV=output_divider,
            p_CLKOP_CPHASE=output_divider - 1,
            i_CLKI=reference,
            i_CLKFB=output,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=output,
            o_LOCK=locked,
        )
