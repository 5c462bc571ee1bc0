"""Codes by name, as in `peg:1008,rate=1/2,field=4,seed=3`."""

from fractions import Fraction
from functools import lru_cache

from scma_golden.errors import InputError, unknown
from scma_golden.fec.code import Code
from scma_golden.fec.nr.code import NrLdpc
from scma_golden.fec.recipes import MATRICES, make_ldpc
from scma_golden.fec.turbo import Turbo
from scma_sim.files.typed import plain_notation


def _turbo(name: str, kind: str, count: int, options: dict[str, Fraction]) -> Code:
    return Turbo(count, round(count / options["rate"]) if options else None, name)


def _nr(name: str, kind: str, count: int, options: dict[str, Fraction]) -> Code:
    wholes = {key: int(value) for key, value in options.items()}
    return NrLdpc(count, wholes.pop("N"), name=name, **wholes)


def _ldpc(name: str, kind: str, count: int, options: dict[str, Fraction]) -> Code:
    wholes = {key: int(value) for key, value in options.items() if key != "rate"}
    return make_ldpc(name, kind, count, options.get("rate", USUAL_RATE), **wholes)


USUAL_RATE = Fraction(1, 2)
KINDS = dict.fromkeys(MATRICES, (_ldpc, ["rate", "field", "degree", "seed"])) | {
    "turbo": (_turbo, ["rate"]),
    "nr": (_nr, ["crc", "interleave", "graph"]),
}
"""What makes each kind of code, and the options that it takes."""


def is_recipe(text: str) -> bool:
    return plain_notation(text).partition(":")[0] in KINDS


@lru_cache(maxsize=16)
def make_code(text: str) -> Code:
    """The number is an LDPC code's length in symbols, or the information bits of the turbo code and NR's."""
    name = plain_notation(text)
    head, *words = name.split(",")
    kind, _, count = head.partition(":")
    if kind not in KINDS:
        raise unknown("kind of code", kind, KINDS)
    if kind == "nr" and not (words and _is_count(count) and _is_count(words[0])):
        raise InputError("write nr:K,N, for K bits of information in N, as in nr:160,432,crc=16")
    if not _is_count(count):
        raise InputError(f"write {kind}:N, with its length, as in qc:576, peg:260,field=4 or turbo:6144,rate=1/2")
    make, known = KINDS[kind]
    options = {"N": Fraction(words.pop(0))} if kind == "nr" else {}
    options |= _options(words, known)
    if not 0 < (rate := options.get("rate", USUAL_RATE)) < 1:
        raise InputError(f"the rate is {rate}, but must lie between 0 and 1")
    return make(name, kind, int(count), options)


def _is_count(text: str) -> bool:
    return text.isdecimal() and len(text) <= 9


def _options(words: list[str], known: list[str]) -> dict[str, Fraction]:
    options: dict[str, Fraction] = {}
    for key, _, value in (word.partition("=") for word in words):
        if key not in known:
            raise unknown("option", key, known)
        if key in options:
            raise InputError(f"give the option {key} once")
        try:
            options[key] = Fraction("" if "e" in value or len(value) > 40 else value)  # these could be of any size
        except (ValueError, ZeroDivisionError):
            raise InputError(f"{key} must be a number, not {value[:40]!r}") from None
        if key != "rate" and options[key].denominator > 1:
            raise InputError(f"{key} must be a whole number, not {value!r}")
    return options
