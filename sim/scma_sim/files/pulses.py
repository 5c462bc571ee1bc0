"""A pulse's samples in a file."""

import re
from itertools import takewhile
from pathlib import Path

import numpy as np

from scma_golden.arrays import Complexes
from scma_golden.errors import InputError
from scma_golden.link.checks import MAX_BLOCK_LENGTH
from scma_golden.waveform.pulses import PULSES, Pulse, SampledPulse, pulse_of
from scma_sim.files.arrays.allowance import Allowance
from scma_sim.files.arrays.read import array_format, read_arrays, variable_names
from scma_sim.files.text import blaming, read_text
from scma_sim.files.typed import complex_number, filled_lines, is_title

MAX_PULSE_BYTES = 1 << 20
USUAL_NAME = "pulse"


def load_pulse(source: str, folder: Path = Path()) -> Pulse:
    """A built-in one's name, or a .npy, .npz, .mat or text file with the pulse's N samples."""
    path = folder / source
    if source.lower() in PULSES or not (path.suffix or path.exists()):
        return pulse_of(source.lower())
    with blaming(path):
        format = array_format(path)
        return pulse_of(_stored_samples(path, format) if format else _typed_samples(read_text(path, MAX_PULSE_BYTES)))


def pulse_text(pulse: SampledPulse) -> str:
    return "# real imaginary\n" + "".join(f"{sample.real!r} {sample.imag!r}\n" for sample in pulse.samples)


def _stored_samples(path: Path, format: str) -> Complexes:
    is_named = USUAL_NAME in map(str.lower, variable_names(path))
    found = read_arrays(
        path, format, Allowance(MAX_BLOCK_LENGTH, 16 * MAX_BLOCK_LENGTH, [USUAL_NAME] if is_named else None)
    )
    values = found.values() if isinstance(found, dict) else [found]
    if passed_over := next((value for value in values if isinstance(value, InputError)), None):
        raise passed_over
    arrays = [value for value in values if isinstance(value, np.ndarray) and value.size > 1]
    if len(arrays) != 1:
        raise InputError(f"it has {len(arrays)} arrays: save the pulse alone, or under the name {USUAL_NAME}")
    return arrays[0]


def _typed_samples(text: str) -> Complexes:
    """One row or one column of real or complex numbers, or two columns with the real and imaginary parts."""
    lines = [line.replace('"', "") for _, line in filled_lines(text)]
    titles = list(takewhile(lambda line: is_title(re.split(r"[,;\s]+", line)), lines))
    lines = lines[len(titles) :]
    # A comma parts numbers only where it cannot be a decimal comma.
    has_points = any("." in line for line in lines) or (len(lines) == 1 and not re.search(r"[;\s]", lines[0]))
    rows = [re.split(r"[,;\s]+" if has_points else r"[;\s]+", line) for line in lines]
    if stray := next((word for row in rows for word in row if not _is_sample(word)), None):
        raise InputError(f"{stray[:40]!r} is not a number: write one sample on each line")
    widths = {len(row) for row in rows}
    if not rows or (len(rows) > 1 and widths not in ({1}, {2})):
        raise InputError("it must have one sample on each line, or a real and an imaginary part, or all in one row")
    table = np.array([list(map(complex_number, row)) for row in rows], dtype=np.complex128)
    if len(rows) == 1 or widths == {1}:
        return table.ravel()
    steps = np.diff(table[:, 0].real)
    if len(rows) > 2 and ((steps > 0).all() or (steps < 0).all()):
        raise InputError("its first column counts the lines, or is the time: save the samples without it")
    if titles and re.match(r"(im|imag|imaginary|q)\b", titles[-1], re.IGNORECASE):
        raise InputError("its first column is the imaginary part: put the real part first")
    samples: Complexes = table @ [1, 1j]
    return samples


def _is_sample(word: str) -> bool:
    """Python writes a complex number in brackets, but a spreadsheet a negative one."""
    return complex_number(word) is not None and not re.fullmatch(r"\([^ij]*\)", word)
