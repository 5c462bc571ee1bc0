"""A design as plain data, for a study's identity and for reports."""

from typing import Any

from scma_golden.link.design import Design
from scma_golden.waveform.pulses import SampledPulse
from scma_sim.plugins.digest import plugin_digests


def describe(design: Design) -> dict[str, Any]:
    """The link and its word lengths as plain data, in the keys of a link file, with the codebook's values too."""
    link, codebook = design.link, design.link.codebook
    plain = {key: list(value) if isinstance(value, tuple) else value for key, value in link.settings().items()}
    plain["channel"] = str(link.channel)
    if isinstance(link.pulse, SampledPulse):
        samples = link.pulse.samples
        plain["pulse"] = {"real": [each.real for each in samples], "imag": [each.imag for each in samples]}
    if not (link.is_flat or link.channel_model.fades):
        plain["taps"] = link.taps  # it does not act, but stored studies have it
    plain |= {"plugins": digests} if (digests := plugin_digests(design)) else {}
    plain |= {"code": link.code.name, "code_digest": link.code.digest} if link.code else {}
    # Of the build options only this one changes an answer, by way of the metrics' arithmetic.
    plain |= {"loadable_codebook": True} if design.hardware.loadable_codebook else {}
    return plain | {
        "codebook": codebook.name,
        "codewords": {"real": codebook.values.real.tolist(), "imag": codebook.values.imag.tolist()},
        "word_lengths": {name: str(format) for name, format in design.formats.items()},
    }
