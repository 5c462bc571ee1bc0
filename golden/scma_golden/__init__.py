"""What is right: the description of a link, and its floating-point and fixed-point models."""

from scma_golden.channel.transmit import Received, draw_blocks
from scma_golden.code.ldpc import Ldpc
from scma_golden.code.turbo import Turbo
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.merits import merits
from scma_golden.describe.design import Design
from scma_golden.describe.hardware import Hardware
from scma_golden.describe.link import Link
from scma_golden.describe.word_lengths import WordLengths
from scma_golden.errors import InputError
from scma_golden.numbers.format import Format
from scma_golden.receiver import llrs_fixed, llrs_float, receive_fixed, receive_float, receive_frames
from scma_golden.transmitter import send_fixed, send_float

__all__ = [
    "Codebook",
    "Design",
    "Format",
    "Hardware",
    "InputError",
    "Ldpc",
    "Link",
    "Received",
    "Turbo",
    "WordLengths",
    "draw_blocks",
    "llrs_fixed",
    "llrs_float",
    "merits",
    "receive_fixed",
    "receive_float",
    "receive_frames",
    "send_fixed",
    "send_float",
]
