"""The moments of each resource's value, from the detector's messages."""

from scma_golden.link.design import Design
from scma_hdl import ports
from scma_hdl.pipeline.bundle import each, held, latest, leaves
from scma_hdl.pipeline.datapath import Datapath
from scma_hdl.pipeline.operators import select
from scma_hdl.pipeline.wire import Wire
from scma_hdl.receive.detect.beliefs import beliefs
from scma_hdl.receive.equalize.ranks import moments_of, port_share, rank_of
from scma_hdl.stream.run import run_after


class PairMoments(Datapath):
    """Takes a cluster's messages, at most once in `resources` clocks, and gives its resources' moments in turn.

    Uses a ROM for each port, and no multipliers.
    Bit-exact with `scma_golden.receive.equalize.moments.pair_moments_fixed`.
    """

    def __init__(self, design: Design) -> None:
        super().__init__(ports.messages(design), ports.moments(design))
        codebook = design.link.codebook
        summed = beliefs(codebook, self.inputs)
        load = self.valid.at(latest(leaves(summed)))
        kept = held(summed, load)
        running, resource, _ = run_after(load, codebook.resources)

        shares = []
        for port in range(codebook.graph.max_degree):
            # An unused port may read any user.
            belief = select(resource, [kept[users[port % len(users)]] for users in codebook.graph.users_on])
            shares.append(port_share(design, resource, port, rank_of(design, each(Wire.reg, belief))))
        self.give(running, moments_of(design, shares))
