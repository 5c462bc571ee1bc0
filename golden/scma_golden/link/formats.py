"""The word lengths that a link needs, beyond those of the paper's link."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from math import ceil, log2

from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.groups import stages_of
from scma_golden.codebook.spacing import spacing
from scma_golden.errors import InputError
from scma_golden.fec.nr.code import NrLdpc
from scma_golden.link.link import Link
from scma_golden.link.parts import Bits
from scma_golden.link.receiver import Receiver
from scma_golden.link.word_lengths import WordLengths, most_width
from scma_golden.numbers.format import Format

USUAL_SPACING = 0.16
"""The plain formats serve a codebook with this spacing or more. Each quarter of it takes another fraction bit."""
PORT_SLACK = 2
"""The ports have this many fraction bits to spare."""
SLIGHT_ERROR_SHARE = 1 / 256
"""An estimation error below this share of the spacing is no reason to widen a port."""
EVEN_POWER_RATIO = 2
"""Users whose powers differ by less count as equally strong."""


def widened(formats: WordLengths, link: Link, receiver: Receiver, kept: Collection[str] = ()) -> WordLengths:
    """With the bits that the link needs, as far as the limits allow. None is narrowed, and those `kept` stay."""
    for name, (integer, fraction) in _needed_bits(link, receiver).items():
        old: Format = getattr(formats, name)
        room = most_width(name) - old.signed
        fraction = max(old.fraction, min(fraction, room - old.integer))
        integer = max(old.integer, min(integer, room - fraction))
        if name not in kept and (integer, fraction) != (old.integer, old.fraction):
            with suppress(InputError):  # a format that is kept may be too narrow for a product of this one
                formats = replace(formats, **{name: Format(old.signed, integer, fraction)})
    return formats


def _finer_bits(codebook: Codebook) -> int:
    return max(0, ceil(log2(USUAL_SPACING / spacing(codebook)) / 2))


def _more(name: str, integer: int = 0, fraction: int = 0) -> Bits:
    plain: Format = getattr(WordLengths, name)
    return plain.integer + integer, plain.fraction + fraction


def _needed_bits(link: Link, receiver: Receiver) -> dict[str, Bits]:
    """A format that holds a product comes before its factors."""
    fine = _finer_bits(link.codebook)
    # A group is scaled to unit power on its way to the detector.
    groups = [stage.codebook for stage in stages_of(link.codebook, link.group_users, None)]
    needed = _detector_bits(link, max(map(_finer_bits, groups)))
    beyond_slack = max(fine - PORT_SLACK, 0)
    needed["mean"] = _more("mean", fraction=beyond_slack)
    # In fading, resources keep their weights only if their variances do not all saturate at the least.
    is_fading = link.channel_model.fades
    if is_fading and link.estimation_error > SLIGHT_ERROR_SHARE * spacing(link.codebook):
        needed["log_variance"] = _more("log_variance", integer=2)
    elif beyond_slack or (is_fading and fine > 1):
        needed["log_variance"] = _more("log_variance", integer=1)
    if link.has_gains:
        needed["path_gain"] = _more("path_gain", fraction=beyond_slack)
    if link.has_gains and not link.code:
        usual = needed.get("metric", (0, 0))[0], WordLengths.metric.fraction
        needed["metric"] = receiver.detector.stage_detector.uplink_metric_bits(*usual)
    if link.code:
        # A decoder's messages are as fine as the detector's, whose metric on the uplink has a fraction bit fewer.
        needed["llr"] = _more("llr", fraction=1 if link.has_gains else 2)
    if link.has_gains and isinstance(link.code, NrLdpc):
        # Its first bits are never sent, and decoding starts from the small LLRs that the checks find for them.
        needed |= {
            "llr": _more("llr", fraction=2),
            "metric": (needed.get("metric", (0, 0))[0], WordLengths.metric.fraction),
        }
    if link.has_channel_matrix:
        # The antennas share a power of 1, so the noise at each is small.
        needed["log_variance"] = (4, 3)
        needed |= {name: _more(name, fraction=fine) for name in ("spectrum", "twiddle")}
        return needed | _input_bits(fine) | receiver.detector.gram_bits(link, fine)
    return needed if link.is_flat else needed | _equalizer_bits(link, fine)


def _detector_bits(link: Link, fine: int) -> dict[str, Bits]:
    needed = {"point": _more("point", fraction=max(fine - PORT_SLACK, 0))}
    # The lift sets the scale by the weakest user, and a wrong channel's errors go with the strongest.
    headroom = 2 * fine + (0 if link.has_gains else 2) if link.estimation_error else 0
    if not link.has_gains:
        sharper = min(2 * fine + 2 * bool(link.estimation_error), 7)
        needed |= {name: _more(name, integer=sharper) for name in ("term", "weighted", "precision")}
    if headroom:
        needed["metric"] = (WordLengths.metric.integer + headroom, 0)
    powers = link.codebook.powers.sum(axis=1)
    is_plain = link.only_adds_noise and powers.max() < EVEN_POWER_RATIO * powers.min()
    if fine or headroom or not is_plain:
        needed["cost"] = (WordLengths.metric.integer + headroom, 2)
    return needed


def _input_bits(fine: int) -> dict[str, Bits]:
    beyond_slack = max(fine - PORT_SLACK, 0)
    needed = {name: _more(name, fraction=beyond_slack) for name in ("sample", "channel")}
    return needed | {"n0": _more("n0", fraction=2 * beyond_slack)}


def _equalizer_bits(link: Link, fine: int) -> dict[str, Bits]:
    needed = _input_bits(fine)
    # Finer values lower the least noise that a bin is given, so that bins keep their weights at a higher SNR.
    fine = max(fine, 3 * bool(link.estimation_error))
    needed |= {name: _more(name, fraction=fine) for name in ("spectrum", "twiddle", "inverse", "value", "gain")}
    needed |= {name: _more(name, fraction=2 * fine) for name in ("moment", "weight")}
    needed["total"] = _more("total", integer=min(2 * fine, 6), fraction=min(2 * fine, 4))
    needed["log"] = _more("log", fraction=min(fine, 1))
    return needed
