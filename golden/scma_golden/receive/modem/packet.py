"""What the modem gives for one burst: its bytes, and then a report."""

from dataclasses import dataclass

from scma_golden.tables.modem.formats import wrapped
from scma_golden.tables.modem.header import HEADER_BYTES
from scma_golden.tables.modem.report import FLAGS, REPORT_BYTES, REPORT_FIELDS


@dataclass(frozen=True)
class Packet:
    payload: bytes
    """Shorter than the header says if the burst was cut off."""
    header: bytes
    start: int
    """The number of the burst's first sample."""
    frequency: float
    """The carrier's offset, in cycles a sample."""
    snr_db: float
    false_alarms: int
    bad_headers: int
    overruns: int
    """These three count from reset."""
    crc_ok: bool
    is_cut_off: bool
    is_overrun: bool = False
    """Whether some of its samples were overwritten before they were read."""

    def to_bytes(self) -> bytes:
        values = vars(self) | {"flags": sum(getattr(self, flag) << bit for bit, flag in enumerate(FLAGS))}
        fields = (
            (round(values[name] * 2**format.fraction) % (1 << format.width)).to_bytes(format.width // 8)
            for name, format in REPORT_FIELDS.items()
        )
        return self.payload + self.header + b"".join(fields)

    @classmethod
    def from_bytes(cls, octets: bytes) -> "Packet":
        payload, report = octets[:-REPORT_BYTES], octets[-REPORT_BYTES:]
        packed, raw = int.from_bytes(report[HEADER_BYTES:]), dict[str, int]()
        for name, format in reversed(REPORT_FIELDS.items()):
            raw[name], packed = wrapped(packed, format), packed >> format.width
        frequency, snr_db = (raw[name] / 2 ** REPORT_FIELDS[name].fraction for name in ("frequency", "snr_db"))
        counts = raw["false_alarms"], raw["bad_headers"], raw["overruns"]
        flags = {flag: bool(raw["flags"] >> bit & 1) for bit, flag in enumerate(FLAGS)}
        return cls(payload, report[:HEADER_BYTES], raw["start"], frequency, snr_db, *counts, **flags)
