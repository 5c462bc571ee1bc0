"""The report that follows each burst's bytes out of the modem."""

from scma_golden.numbers.format import Format
from scma_golden.tables.modem.formats import POSITION, SNR
from scma_golden.tables.modem.header import HEADER_BYTES

COUNT = Format.parse("fxp-u16/0")
REPORT_FIELDS = {
    "start": POSITION,
    "frequency": Format.parse("fxp-s24/24"),
    "snr_db": SNR,
    "false_alarms": COUNT,
    "bad_headers": COUNT,
    "overruns": COUNT,
    "flags": Format.parse("fxp-u8/0"),
}
"""They come after the burst's own header, each with its most significant byte first. The counts wrap."""
FLAGS = ("crc_ok", "is_cut_off", "is_overrun")
"""From the lowest bit."""
REPORT_BYTES = HEADER_BYTES + sum(format.width for format in REPORT_FIELDS.values()) // 8
