"""SigMF's metadata. Only what locates the samples is read, so that stale annotations and hashes do no harm."""

import json
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from scma_golden.errors import InputError, require_between
from scma_sim.files.text import MAX_BYTES, decode_text, parse_json
from scma_sim.files.typed import real_number
from scma_sim.recording.samples import Datatype

MAX_METADATA_BYTES = MAX_BYTES
MAX_ANNOTATIONS = 1000
MAX_HERTZ, MAX_CHANNELS = 1e12, 64

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Metadata:
    datatype: Datatype
    sample_rate: float | None = None
    header_bytes: int = 0
    trailing_bytes: int = 0
    dataset: str | None = None
    """The file of samples beside it, if that has a name of its own."""
    channels: int = 1
    """Of complex samples, which take turns."""


def parse_metadata(text: bytes) -> Metadata:
    if len(text) > MAX_METADATA_BYTES:
        raise InputError(f"the metadata is over the limit of {MAX_METADATA_BYTES >> 20} MB: remove its annotations")
    tree = parse_json(decode_text(text))
    fields = tree.get("global") if isinstance(tree, dict) else None
    if not isinstance(fields, dict) or "core:datatype" not in fields:
        raise InputError('the metadata has no core:datatype under "global": add one, such as cf32_le')
    datatype, channels = fields["core:datatype"], fields.get("core:num_channels", 1)
    if type(channels) not in (int, float) or channels not in range(1, MAX_CHANNELS + 1):
        raise InputError(f"core:num_channels must be a whole number from 1 to {MAX_CHANNELS}: mend the metadata")
    if channels == 2 and isinstance(datatype, str) and datatype.startswith("r"):
        log.info("The two real channels are taken as I and Q.")
        datatype, channels = "c" + datatype[1:], 1
    captures = tree["captures"] if isinstance(tree.get("captures"), list) else []
    headers = [_byte_count(capture, "core:header_bytes") for capture in captures if isinstance(capture, dict)]
    if any(headers[1:]):
        raise InputError("core:header_bytes puts headers among the samples: save the samples alone")
    dataset = fields.get("core:dataset")
    if dataset is not None and not _is_file_name(dataset):
        raise InputError("core:dataset is not a plain file name: name a file in the same folder")
    return Metadata(
        Datatype.parse(datatype),
        _sample_rate(fields.get("core:sample_rate")),
        sum(headers),
        _byte_count(fields, "core:trailing_bytes"),
        dataset,
        int(channels),
    )


def _sample_rate(value: object) -> float | None:
    """It may be in quotes. Some recorders write 0 or null where they do not know it."""
    rate = real_number("core:sample_rate", str(value or 0))
    require_between("core:sample_rate", rate, 0, MAX_HERTZ)
    return rate or None


def _byte_count(fields: dict[str, Any], key: str) -> int:
    count = fields.get(key, 0)
    if not isinstance(count, int) or count < 0:
        raise InputError(f"{key} is not a count of bytes: make it a whole number of 0 or more")
    return count


def _is_file_name(name: object) -> bool:
    return isinstance(name, str) and name.isprintable() and bool(name.strip(".")) and not set(name) & set("/\\")


def format_metadata(
    datatype: Datatype, sample_rate: float, frequency: float | None, description: str, bursts: Iterable[range]
) -> bytes:
    """It has no hash of the samples, so that it stays valid beside a copy that has been through a channel."""
    import sigmf  # slow to load

    tree = {
        "global": {
            "core:datatype": str(datatype),
            "core:version": sigmf.__specification__,
            "core:sample_rate": sample_rate,
            "core:recorder": "scma-gfdm",
            "core:description": description,
        },
        "captures": [{"core:sample_start": 0} | ({} if frequency is None else {"core:frequency": frequency})],
        "annotations": [
            {"core:sample_start": burst.start, "core:sample_count": len(burst), "core:label": f"burst {number}"}
            for number, burst in enumerate(islice(bursts, MAX_ANNOTATIONS))
        ],
    }
    return json.dumps(tree, indent=2).encode() + b"\n"
