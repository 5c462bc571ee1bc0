"""The registers of an exported core: what they show, and how their settings reach the core."""

from amaranth import Array, Cat, Module, Mux, Signal, Value

from scma_golden.numbers.format import Format
from scma_golden.tables.detector import rounded_codewords
from scma_hdl.axi.bank import Bank, Register
from scma_hdl.stream.core import Core

MAP_VERSION = 1
FIRST_EVENT, FIRST_SATURATION, FIRST_CODEWORD = 10, 16, 64
COUNTS = {
    "iterations": (4, "The detector's iterations. Fewer change its answers, and not its throughput."),
    "updates": (5, "The equalizer's updates of its prior. Fewer make it faster."),
    "rounds": (6, "The most rounds for a coded burst. Fewer make it faster."),
}


class Controls:
    """A setting that is written is `pending`, until `is_idle` lets it through. Meanwhile no packet may begin."""

    def __init__(self, m: Module, core: Core, release: tuple[int, ...], fingerprint: int, is_idle: Value) -> None:
        self._m, self._core, self.bank = m, core, Bank(m)
        self.pending, self._applies = Signal(), Signal()
        self.load_valid, self.load_ready = Signal(), Signal()
        self.load: Value | None = None
        """The payload that loads a codeword, as `ports.load` lays it out."""
        version = int.from_bytes([MAP_VERSION, *release])
        self.bank.shown(
            "version", 0, "From the top byte: this map's version, and the release's three numbers.", version
        )
        self.bank.shown("design", 1, "A checksum of the link, the receiver and the formats.", fingerprint)
        status = "Bit 0: a setting waits to take effect. Bit 1: a packet is under way."
        self.bank.shown("status", 2, status, Cat(self.pending, ~is_idle))
        self._counts()
        self._codebook()
        self._is_idle = is_idle

    def _in_force(self, register: Register) -> Signal:
        copy = Signal.like(register.value)
        with self._m.If(self._applies):
            self._m.d.sync += copy.eq(register.value)
        return copy

    def _counts(self) -> None:
        settings, receiver = self._core.make_tunable(), self._core.design.receiver
        detects = "symbols" in self._core.output_fields or "bits" in self._core.output_fields
        for name, (number, meaning) in COUNTS.items():
            if setting := settings.get(name):
                register = self.bank.setting(name, number, meaning, setting.least, setting.most, setting.most)
                self._m.d.comb += setting.signal.eq(self._in_force(register))
            elif name == "iterations" and detects:
                self.bank.shown(name, number, "The detector's iterations.", receiver.detector.iterations)

    def noise(self, name: str, format: Format) -> tuple[Signal, Signal]:
        """Whether a field of the input is replaced, and by what."""
        meaning = f"With 1, NOISE stands in for every `{name}` of the input."
        use = self.bank.setting("use_noise", 3, meaning, 0, 1, 0)
        level = self.bank.setting("noise", 7, f"A raw `{name}`, in {format}.", format.low, format.high, 0)
        return self._in_force(use), self._in_force(level)

    def _codebook(self) -> None:
        design, m = self._core.design, self._m
        format, raw, users_on = (
            design.word_lengths.point,
            rounded_codewords(design).raw,
            design.link.codebook.graph.users_on,
        )
        parts = [
            raw[:, resource, port].T.ravel() for resource, users in enumerate(users_on) for port in range(len(users))
        ]
        values = [int(value) for edge in parts for value in edge]
        if "load" not in self._core.input_fields:
            for place, value in enumerate(values):
                self.bank.shown("codebook", FIRST_CODEWORD + place, "", value)
            return
        kept = [
            self.bank.setting("codebook", FIRST_CODEWORD + place, "", format.low, format.high, value).value
            for place, value in enumerate(values)
        ]
        address, word = Signal(self._core.input_fields["load"]["address"].width), Signal(2 * format.width)
        is_fetching, is_last = Signal(), address == len(values) // 2 - 1
        m.d.sync += is_fetching.eq(self._applies)
        with m.If(is_fetching):
            m.d.sync += [word.eq(Array(map(Cat, kept[::2], kept[1::2]))[address]), self.load_valid.eq(1)]
        with m.If(self.load_valid & self.load_ready):
            m.d.sync += [self.load_valid.eq(0), is_fetching.eq(~is_last), address.eq(Mux(is_last, 0, address + 1))]
        self.load, self._is_loading = Cat(self.load_valid, address, word), is_fetching | self.load_valid

    def finish(self) -> None:
        """Call it when all the registers are there."""
        m, is_stale = self._m, Signal()
        is_loading = 0 if self.load is None else self._is_loading
        written = Cat(register.written for register in self.bank.registers if register.is_setting).any()
        m.d.comb += self._applies.eq(is_stale & self._is_idle & (is_loading == 0))
        m.d.sync += is_stale.eq(written | (is_stale & ~self._applies))
        m.d.sync += self.pending.eq(written | is_stale | is_loading)
