import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotbext.uart import UartSink, UartSource
from scma_hdl.detect.maxlog import MaxLogDetector

from bench import DESIGN, bench, inputs_for, twin
from scma_golden.detect.maxlog import detect_fixed
from scma_hdl.board.uart import UartBridge, byte_count
from scma_hdl.pipeline.bundle import layout
from scma_sim.rtl.payloads import encode, input_arrays

CLOCK_NS, CLOCKS_PER_BIT = 100, 20


def build(design):
    return UartBridge(MaxLogDetector(design), CLOCKS_PER_BIT)


test_uart = bench(__file__, build, designs=["other"])


def as_bytes(formats, arrays):
    size = byte_count(layout(formats).size)
    return b"".join(payload.to_bytes(size, "little") for payload in encode(formats, arrays))


@cocotb.test()
@cocotb.parametrize(host_speed=[0.975, 1.025])
async def carries_a_core_despite_a_glitch_and_a_baud_error(dut, host_speed):
    core, words = twin(build).core, inputs_for("detector", "noisy", 4)
    baud = host_speed * 1e9 / CLOCK_NS / CLOCKS_PER_BIT
    Clock(dut.clk, CLOCK_NS, "ns").start()
    for reset, line in ((1, 1), (0, 1), (0, 0), (0, 1)):
        dut.rst.value, dut.rx.value = reset, line
        await ClockCycles(dut.clk, 3 if line == 0 else CLOCKS_PER_BIT)

    source, sink = UartSource(dut.rx, baud=baud), UartSink(dut.tx, baud=baud)
    await source.write(as_bytes(core.takes, input_arrays(words)))
    expected, answer = as_bytes(core.gives, detect_fixed(DESIGN, words).T), b""
    while len(answer) < len(expected):
        answer += await with_timeout(sink.read(), 1, "ms")
    assert answer == expected
    assert not dut.overrun.value
