"""The files that hold a recording: a SigMF pair, a SigMF archive, a WAV file, or raw samples.

The `sigmf` package does not read them. It loads metadata of any size, and refuses a byte-order mark, a damaged
annotation or a cut archive. It also rounds all samples to float32, which changes cf64, ci32 and cu32.
"""

import glob
import tarfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from scma_golden.errors import InputError, require_between
from scma_sim.files.atomic import replacing
from scma_sim.files.text import blaming
from scma_sim.recording.compressed import Member, is_compressed, members_of, require_room
from scma_sim.recording.metadata import MAX_METADATA_BYTES, Metadata, parse_metadata
from scma_sim.recording.samples import Datatype, Recording
from scma_sim.recording.wav import WAV, open_wav

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
PIPE = Path("-")
"""Standard input, or standard output."""
BLOCKS = (".npz", ".mat")
RAW = {
    **dict.fromkeys([".cf32", ".fc32", ".cfile"], "cf32"),
    **dict.fromkeys([".ci16", ".cs16", ".sc16"], "ci16"),
    **dict.fromkeys([".ci8", ".cs8"], "ci8"),
    ".cu8": "cu8",
}
GQRX = "_fc.raw"
"""How gqrx ends the names of its files of cf32."""
SEVERAL = "the archive holds several recordings: unpack it, and name one"


def files_of(path: Path) -> list[Path]:
    """One file, or the metadata and the data. Any name with no known ending is the stem of such a pair."""
    if not path.name:
        raise InputError(f"{path} is a folder: name a file, such as tx.sigmf-meta")
    if path.suffix.lower() in (*RAW, ARCHIVE):
        return [path]
    return [_of_pair(path, META), _of_pair(path, DATA)]


def _of_pair(path: Path, ending: str) -> Path:
    """The file that is there, whatever the letter case of its ending. A new one follows the case of `path`."""
    if path.suffix.lower() == ending:
        return path
    stem = path.stem if path.suffix.lower() in (META, DATA) else path.name
    usual = path.with_name(stem + (ending.upper() if path.name.removeprefix(stem).isupper() else ending))
    pattern = glob.escape(stem) + "".join(f"[{letter}{letter.upper()}]" for letter in ending)
    return usual if usual.exists() else min(path.parent.glob(pattern), default=usual)


def is_recording(path: Path) -> bool:
    ending = path.suffix.lower()
    if path == PIPE:
        return True
    if not path.name or (ending in BLOCKS and path.is_file()):
        return False
    return ending in (*RAW, META, DATA, ARCHIVE) or _is_only_read(path) or files_of(path)[0].is_file()


def _is_only_read(path: Path) -> bool:
    """Whether it is a kind of recording that `encode` does not write."""
    return is_compressed(path) or path.name.lower().endswith((WAV, GQRX))


def open_recording(path: Path, datatype: str | None = None, channel: int | None = None) -> Recording:
    """`datatype` overrides the ending and the metadata, and lets a file of any name be read as raw samples."""
    chosen, meta = Datatype.parse(datatype) if datatype else None, files_of(path)[0]
    ending, offset, size, member = path.suffix.lower(), 0, None, None
    stands_alone = _is_only_read(path) and not meta.is_file()
    if stands_alone and is_compressed(path):
        with blaming(path):
            metadata, member, size = _open_compressed(path)
    elif ending in RAW or (chosen and (path.is_file() or path.is_fifo()) and not meta.is_file()):
        metadata = Metadata(chosen or Datatype.parse(RAW[ending]))
    elif ending == ARCHIVE or (stands_alone and ending == WAV):
        with blaming(path):
            metadata, offset, size = (open_wav if ending == WAV else _open_archive)(path)
    elif stands_alone:
        metadata = Metadata(Datatype.parse("cf32"))
    else:
        if path.is_file() and not meta.exists():
            raise InputError(f"{path}: there is no {meta.name} beside it: restore that, or give --datatype")
        with blaming(meta), meta.open("rb") as file:
            metadata = parse_metadata(file.read(MAX_METADATA_BYTES + 1))
        path = meta.with_name(metadata.dataset) if metadata.dataset else files_of(path)[1]
    with blaming(path):
        available = size if member and size else path.stat().st_size - offset
        if metadata.channels > 1 and channel is None:
            raise InputError(f"it has {metadata.channels} channels: choose one with --channel, counting from 0")
        require_between("--channel", channel or 0, 0, metadata.channels - 1)
        if not path.is_file():
            raise InputError("it is not a plain file: save the samples to one, or pipe them in and give - as the name")
    size = min(available, size or available) - metadata.header_bytes - metadata.trailing_bytes
    chosen = chosen or metadata.datatype
    offset, length = offset + metadata.header_bytes, max(size, 0) // (chosen.size * metadata.channels)
    return Recording(path, chosen, offset, length, metadata.sample_rate, metadata.channels, channel or 0, member)


class _Contents:
    """The one recording of an archive, gathered as its members go by."""

    def __init__(self) -> None:
        self._texts: list[bytes] = []
        self._datasets: list[Member] = []

    def add(self, member: Member) -> None:
        if member.name.lower().endswith(DATA):
            self._datasets.append(member)
        elif member.name.lower().endswith(META) and (file := member.open()):
            self._texts.append(file.read(MAX_METADATA_BYTES + 1))
        if len(self._texts) > 1 or len(self._datasets) > 1:
            raise InputError(SEVERAL)

    def recording(self, if_lacking: str) -> tuple[Metadata, Member]:
        if not (self._texts and self._datasets and self._datasets[0].size):
            raise InputError(if_lacking)
        return parse_metadata(self._texts[0]), self._datasets[0]


def _open_compressed(path: Path) -> tuple[Metadata, str, int]:
    """The metadata, and the name and size of the data."""
    contents = _Contents()
    with members_of(path) as members:
        for member in (member for member in members if not Path(member.name).name.startswith("._")):
            require_room(member.size)
            contents.add(member)
    metadata, data = contents.recording(f"the archive lacks a {META} or a {DATA}: copy it again")
    return metadata, data.name, data.size


def _open_archive(path: Path) -> tuple[Metadata, int, int]:
    """The metadata, and the offset and size of the data, which is read where it lies."""
    contents = _Contents()
    # What precedes the damage in an archive is still of use.
    with suppress(tarfile.TarError), tarfile.open(path, "r:") as archive:
        for own in archive:
            if own.isfile() and not own.issparse() and not Path(own.name).name.startswith("._"):
                contents.add(Member(own.name, own.size, partial(archive.extractfile, own), own.offset_data))
    lacking = f"it is not a plain tar archive with a {META} and a {DATA}: unpack it, or copy it again"
    metadata, data = contents.recording(lacking)
    return metadata, data.offset, data.size


@contextmanager
def writing_recording(path: Path, metadata: bytes, size: int) -> Iterator[BinaryIO]:
    """Gives the file to which exactly `size` bytes of samples are to be written."""
    *meta, data = files_of(path)
    if meta:
        with replacing(meta[0]) as meta_file, replacing(data) as file:
            meta_file.write(metadata)
            yield file
    elif path.suffix.lower() == ARCHIVE:
        stem = f"{path.stem}/{path.stem}"
        with replacing(path) as file:
            file.write(_tar_header(stem + META, len(metadata)) + metadata + bytes(-len(metadata) % tarfile.BLOCKSIZE))
            file.write(_tar_header(stem + DATA, size))
            yield file
            file.write(bytes(-size % tarfile.BLOCKSIZE + 2 * tarfile.BLOCKSIZE))
    else:
        with replacing(path) as file:
            yield file


def _tar_header(name: str, size: int) -> bytes:
    member = tarfile.TarInfo(name)
    member.size = size
    return member.tobuf(tarfile.PAX_FORMAT)
