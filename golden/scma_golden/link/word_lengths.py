"""The format of every signal. docs/number-formats.md says what each one holds."""

from dataclasses import dataclass, fields

from scma_golden.errors import InputError, require_between
from scma_golden.given import as_kind
from scma_golden.numbers.format import Format

# Keeps every exact product inside 53 bits, and every table small enough to build.
MAX_WIDTH = {
    **{"total": 40, "term": 30, "weighted": 26, "log": 16, "log_variance": 9, "gap": 8},
    **{"metric": 16, "cost": 16, "llr": 12, "weight": 12},
}
DEFAULT_MAX_WIDTH = 24


def most_width(name: str) -> int:
    return MAX_WIDTH.get(name, DEFAULT_MAX_WIDTH)


@dataclass(frozen=True)
class WordLengths:
    sample: Format = Format.parse("fxp-s12/8")
    channel: Format = Format.parse("fxp-s14/10")
    n0: Format = Format.parse("fxp-u16/14")

    spectrum: Format = Format.parse("fxp-s16/10")
    twiddle: Format = Format.parse("fxp-s10/8")
    inverse: Format = Format.parse("fxp-s15/7")
    value: Format = Format.parse("fxp-s12/8")
    log: Format = Format.parse("fxp-s13/7")
    gain: Format = Format.parse("fxp-u13/8")
    total: Format = Format.parse("fxp-u27/16")
    gap: Format = Format.parse("fxp-u5/2")
    moment: Format = Format.parse("fxp-u7/6")

    mean: Format = Format.parse("fxp-s10/7")
    log_variance: Format = Format.parse("fxp-s6/2")
    point: Format = Format.parse("fxp-s12/9")
    precision: Format = Format.parse("fxp-u17/8")
    weighted: Format = Format.parse("fxp-s16/4")
    term: Format = Format.parse("fxp-s20/3")
    metric: Format = Format.parse("fxp-u9/3")

    cost: Format = Format.parse("fxp-u4/0")
    path_gain: Format = Format.parse("fxp-s13/10")
    llr: Format = Format.parse("fxp-s6/1")
    weight: Format = Format.parse("fxp-u7/6")
    gram: Format = Format.parse("fxp-s18/12")

    def __post_init__(self) -> None:
        for field in fields(self):
            name, given = f"word_lengths.{field.name}", getattr(self, field.name)
            format: Format = Format.parse(given) if isinstance(given, str) else as_kind(name, given, Format)
            object.__setattr__(self, field.name, format)
            require_between(f"the width of {name}", format.width, 2, most_width(field.name))
            require_between(f"the number of fraction bits of {name}", format.fraction, 0, format.width - format.signed)
            if isinstance(field.default, Format) and format.signed != field.default.signed:
                raise InputError(f"{name} must be {'un' * format.signed}signed, like its default {field.default}")
        require_between("the number of fraction bits of word_lengths.log", self.log.fraction, 2, 8)
        # Coarser roots round cos 120° and cos 240° apart, and the hardware shares them.
        require_between("the number of fraction bits of word_lengths.twiddle", self.twiddle.fraction, 2, 22)
        self._require_integer_bits("log", 4, "the range of the variances")
        self._require_integer_bits("twiddle", 1, "the value 1")
        self._require_integer_bits("weight", 1, "the value 1")
        self._require_integer_bits("gram", 2, "a channel's power")
        # A metric is a small difference of large terms, so a saturated term would ruin it.
        precision_bits = min(self.precision.integer, 1 << self.log_variance.integer)
        self._require_integer_bits("weighted", precision_bits + self.mean.integer, "precision x mean")
        self._require_integer_bits("term", precision_bits + 2 * max(self.mean.integer, 2) + 2, "precision x mean^2")

    def _require_integer_bits(self, name: str, least: int, content: str) -> None:
        format: Format = getattr(self, name)
        if format.integer < least:
            wider = Format(format.signed, least, format.fraction)
            raise InputError(f"word_lengths.{name}={format} is too narrow for {content}: use {wider} or wider")
