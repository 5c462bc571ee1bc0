"""The ECP5's PLL."""

from dataclasses import dataclass

from amaranth import Instance, Signal, Value

from scma_golden.errors import InputError, require_between

# The limits that Project Trellis's ecppll keeps to, in MHz. The VCO runs from 400 to 800.
LEAST_COMPARISON_MHZ = 3.125
MIDDLE_VCO_MHZ = 600
OUTPUT_MHZ = (10, 400)
MOST_FEEDBACK_DIVIDER = 80


@dataclass(frozen=True)
class Pll:
    input_mhz: float
    input_divider: int
    feedback_divider: int

    @classmethod
    def giving(cls, output_mhz: float, input_mhz: float) -> "Pll":
        require_between("the clock in MHz", output_mhz, *OUTPUT_MHZ)
        dividers = range(1, int(input_mhz / LEAST_COMPARISON_MHZ) + 1)
        options = [cls(input_mhz, divider, max(1, round(output_mhz * divider / input_mhz))) for divider in dividers]
        options = [pll for pll in options if pll.feedback_divider <= MOST_FEEDBACK_DIVIDER]
        best = min(options, key=lambda pll: abs(pll.output_mhz - output_mhz))
        if abs(best.output_mhz - output_mhz) > 0.01:
            raise InputError(f"the PLL cannot make {output_mhz:g} MHz from {input_mhz:g}: use {best.output_mhz:.2f}")
        return best

    @classmethod
    def fastest(cls, most_mhz: float, input_mhz: float) -> "Pll":
        """The fastest clock within a limit, or the slowest there is."""
        dividers = range(1, int(input_mhz / LEAST_COMPARISON_MHZ) + 1)
        most_mhz = min(max(most_mhz, OUTPUT_MHZ[0]), OUTPUT_MHZ[1])
        options = (cls(input_mhz, divider, int(most_mhz * divider / input_mhz)) for divider in dividers)
        return max(
            (pll for pll in options if 1 <= pll.feedback_divider <= MOST_FEEDBACK_DIVIDER),
            key=lambda pll: pll.output_mhz,
        )

    @property
    def output_mhz(self) -> float:
        return self.input_mhz * self.feedback_divider / self.input_divider

    @property
    def parameters(self) -> dict[str, int]:
        """All that depends on the frequency."""
        output_divider = round(MIDDLE_VCO_MHZ / self.output_mhz)
        return {
            "CLKI_DIV": self.input_divider,
            "CLKFB_DIV": self.feedback_divider,
            "CLKOP_DIV": output_divider,
            "CLKOP_CPHASE": output_divider - 1,
        }

    def instance(self, reference: Value, output: Value, locked: Signal) -> Instance:
        return Instance(
            "EHXPLLL",
            a_FREQUENCY_PIN_CLKI=f"{self.input_mhz:g}",
            a_FREQUENCY_PIN_CLKOP=f"{self.output_mhz:g}",
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            p_FEEDBK_PATH="CLKOP",
            p_CLKOP_ENABLE="ENABLED",
            **{f"p_{name}": value for name, value in self.parameters.items()},
            i_CLKI=reference,
            i_CLKFB=output,
            i_RST=0,
            i_STDBY=0,
            o_CLKOP=output,
            o_LOCK=locked,
        )
