"""The designs of a study that sweeps link keys, word lengths or a receiver's options."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any

from scma_golden.errors import InputError, unknown
from scma_golden.link.design import Design
from scma_golden.link.receiver import Receiver
from scma_sim.files.link.keys import FORMAT_KEYS, SETTINGS
from scma_sim.files.link.load import load_design

MOST_DESIGNS = 200
ROLES = ("equalizer", "detector", "loop")


@dataclass(frozen=True)
class Variant:
    """How a sweep made one design."""

    settings: dict[str, Any] = field(default_factory=dict)
    receiver: str | None = None
    """Its name without the options that the sweep changed, if there are any."""


def sweep_designs(
    link: str | Path,
    sweeps: Mapping[str, Sequence[Any]],
    settings: Mapping[str, Any] | None = None,
    receivers: Sequence[Any] = (),
) -> tuple[list[Design], list[Variant]]:
    """For each receiver and each combination of values: the `designs` and the `variants` of a `Study`.

    A receiver that lacks a swept option gets one design, without it.
    """
    if (count := prod(map(len, sweeps.values())) * max(len(receivers), 1)) > MOST_DESIGNS:
        raise InputError(f"the sweep has {count} curves, over the limit of {MOST_DESIGNS}: give fewer values")
    if receivers and "receiver" in sweeps:
        raise InputError("give the receivers with --receiver or with --sweep, not both")
    options = [key for key in sweeps if key not in SETTINGS and key not in FORMAT_KEYS]
    designs, taken, known = list[Design](), list[Variant](), set[str]()
    for receiver, *values in product(receivers or [None], *sweeps.values()):
        chosen = dict(zip(sweeps, values, strict=True))
        own = {**(settings or {}), **{key: value for key, value in chosen.items() if key not in options}}
        design = load_design(link, own | ({} if receiver is None else {"receiver": receiver}))
        known |= {key for part in design.receiver.parts for key in part.options()}
        given = _name_without(design.receiver, options)
        for key in options:
            if changed := _with_option(design.receiver, key, str(chosen[key])):
                design = load_design(link, own | {"receiver": changed})
            else:
                del chosen[key]
        variant = Variant(chosen, given if chosen.keys() & options else None)
        if (design, variant) not in zip(designs, taken, strict=True):
            designs.append(design)
            taken.append(variant)
    for key in (key for key in options if key not in known):
        raise unknown("setting or receiver's option", key, [*sorted(known), *SETTINGS, *FORMAT_KEYS])
    return designs, taken


def _name_without(receiver: Receiver, keys: Collection[str]) -> str:
    """In a legend, `maxlog:4` would contradict `iterations=1`."""
    name = str(receiver)
    for key in keys:
        if part := next((own for role in ROLES if (own := getattr(receiver, role)) and key in own.options()), None):
            written = ":" if key == part.colon_option else f",{re.escape(key)}="
            head = re.escape(re.split("[:,]", str(part))[0])
            name = re.sub(rf"((?:^|\+){head}(?=[:,])[^+]*?){written}[^,+]*", r"\1", name)
    return name


def _with_option(receiver: Receiver, key: str, text: str) -> Receiver | None:
    """It goes to the first part that has it."""
    for role in ROLES:
        if (part := getattr(receiver, role)) and key in part.options():
            changed = part.configured(text, {}) if key == part.colon_option else part.configured(None, {key: text})
            return replace(receiver, **{role: changed})
    return None
