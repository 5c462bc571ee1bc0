"""The built-in parts of a receiver. The line that imports one registers it.

The RTL takes their classes from here, to attach to them, and never calls their models.
"""

from scma_golden.link.parts import Detector, Equalizer, Loop
from scma_golden.receive.detect.amplified import Amplified as Amplified
from scma_golden.receive.detect.epa import Epa as Epa
from scma_golden.receive.detect.maxlog import MaxLog as MaxLog
from scma_golden.receive.detect.ml import Ml as Ml
from scma_golden.receive.detect.smud import Smud as Smud
from scma_golden.receive.detect.spa import Spa as Spa
from scma_golden.receive.equalize.bep import Bep as Bep
from scma_golden.receive.equalize.joint import Joint as Joint
from scma_golden.receive.equalize.linear import MatchedFilter as MatchedFilter
from scma_golden.receive.equalize.linear import Mmse as Mmse
from scma_golden.receive.equalize.linear import ZeroForcing as ZeroForcing
from scma_golden.receive.equalize.ring import Ring as Ring
from scma_golden.receive.loop.loops import Jsg as Jsg
from scma_golden.receive.loop.loops import Jtdd as Jtdd
from scma_golden.receive.loop.loops import Layered as Layered
from scma_golden.receive.loop.loops import Separate as Separate
from scma_golden.receive.loop.loops import TurboLoop as TurboLoop


def register_built_in_parts() -> None:
    for imported in list(globals().values()):
        for kind in (Equalizer, Detector, Loop):
            if isinstance(imported, type) and issubclass(imported, kind) and imported is not kind:
                kind.register(imported)
