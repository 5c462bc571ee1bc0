"""What is right: the description of a link, and its floating-point and fixed-point models."""

from scma_golden.channel.channel import Channel
from scma_golden.codebook.codebook import Codebook
from scma_golden.codebook.merits import merits
from scma_golden.errors import InputError
from scma_golden.fec.ldpc import Ldpc
from scma_golden.fec.turbo import Turbo
from scma_golden.link.design import Design
from scma_golden.link.gram import GramObservation
from scma_golden.link.hardware import Hardware
from scma_golden.link.link import Link
from scma_golden.link.observation import Observation
from scma_golden.link.parts import Detector, Equalizer
from scma_golden.link.received import Received
from scma_golden.link.receiver import Receiver
from scma_golden.link.word_lengths import WordLengths
from scma_golden.numbers.fixed import Fixed
from scma_golden.numbers.format import Format
from scma_golden.ports import Decisions, FixedGram, FixedObservation, FixedReceived
from scma_golden.receive.builtin import register_built_in_parts
from scma_golden.receive.receiver import llrs_fixed, llrs_float, receive_fixed, receive_float, receive_frames
from scma_golden.transmit.draw import draw_blocks
from scma_golden.transmit.transmitter import send_fixed, send_float

__all__ = [
    "Channel",
    "Codebook",
    "Decisions",
    "Design",
    "Detector",
    "Equalizer",
    "Fixed",
    "FixedGram",
    "FixedObservation",
    "FixedReceived",
    "Format",
    "GramObservation",
    "Hardware",
    "InputError",
    "Ldpc",
    "Link",
    "Observation",
    "Received",
    "Receiver",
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

register_built_in_parts()
