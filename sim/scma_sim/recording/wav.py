"""I and Q as the two channels of a WAV file."""

import struct
import warnings
from pathlib import Path

from scma_golden.errors import InputError
from scma_sim.recording.metadata import Metadata
from scma_sim.recording.samples import Datatype

WAV = ".wav"


def open_wav(path: Path) -> tuple[Metadata, int, int]:
    """The metadata, and the offset and size of the samples, which are read where they lie."""
    import scipy.io.wavfile  # slow to load

    try:
        # SciPy warns of the chunks in which recorders note the frequency and the time.
        with warnings.catch_warnings(action="ignore"):
            rate, samples = scipy.io.wavfile.read(path, mmap=True)
    except (ValueError, EOFError, struct.error, UnboundLocalError, ZeroDivisionError, TypeError) as error:
        fix = "save it again with 8, 16 or 32 bits, or give --datatype to read all of it as raw samples"
        raise InputError(f"it cannot be read as a WAV file ({error}): {fix}") from None
    if not samples.size:
        raise InputError("its header counts no samples: if the recorder was cut off, give --datatype, as in ci16")
    if samples.shape[1:] != (2,):
        raise InputError("it does not have two channels: record I and Q, and not the demodulated audio")
    return Metadata(Datatype(samples.dtype), float(rate) or None), samples.offset, samples.nbytes
