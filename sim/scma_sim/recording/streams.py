"""A recording's samples, from a file or from a pipe."""

import io
import sys
from typing import BinaryIO, cast

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_golden.receive.sync.stream import BufferedStream, SampleStream, stretch
from scma_sim.recording.samples import Datatype, Recording

MOST_BYTES_PER_READ = 1 << 20


class FileStream(SampleStream):
    def __init__(self, file: BinaryIO, recording: Recording) -> None:
        self._file, self._recording, self.length = file, recording, recording.length

    def read(self, start: int, count: int) -> Complexes:
        recording, first = self._recording, max(start, 0)
        stride = recording.channels * recording.datatype.size
        self._file.seek(recording.offset + first * stride)
        octets = self._file.read(max(min(start + count, recording.length) - first, 0) * stride)
        samples = recording.datatype.from_bytes(octets)[recording.channel :: recording.channels]
        return stretch(samples, start - first, count)


class PipeStream(BufferedStream):
    def __init__(self, pipe: io.BufferedIOBase, datatype: Datatype) -> None:
        super().__init__()
        self._pipe, self._datatype, self._partial = pipe, datatype, b""

    def _next_piece(self, start: int, wanted: int) -> Complexes | None:
        if not (arrived := self._pipe.read1(MOST_BYTES_PER_READ)):
            return None
        octets, size = self._partial + arrived, self._datatype.size
        self._partial = octets[len(octets) // size * size :]
        return self._datatype.from_bytes(octets)


def standard_input() -> io.BufferedIOBase:
    if sys.stdin is None:
        raise InputError("- stands for standard input, which is closed: pipe the data in")
    return cast(io.BufferedIOBase, sys.stdin.buffer)


def standard_output() -> BinaryIO:
    if sys.stdout is None:
        raise InputError("--out - stands for standard output, which is closed: name a file")
    return sys.stdout.buffer
