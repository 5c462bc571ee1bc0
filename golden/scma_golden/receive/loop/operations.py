"""The work of a coded receiver, as the entries of tables that its nodes go through."""

from scma_golden.fec.turbo import STATES, Turbo
from scma_golden.link.design import Design
from scma_golden.receive.loop.loops import ldpc_loop


def detector_operations(design: Design) -> int:
    """In one round of one burst: the points of every resource, in every iteration. JTDD has two smaller tables."""
    detector, book = design.receiver.detector, design.link.codebook
    if not detector.lists_points:  # each edge has a cost and a weight for every symbol, and a row of a matrix
        work = len(book.graph.edges) * (2 * book.size + book.graph.max_degree**2)
        return work * detector.iterations * design.link.framing.data_clusters
    books = [plain.link.codebook for plain in design.detectors()]
    points = sum(
        2 * book.combinations(users[1:]) if design.reduces and len(users) > 1 else book.combinations(users)
        for book in books
        for users in book.graph.users_on
    )
    return points * detector.iterations * design.link.framing.data_clusters


def decoder_operations(design: Design) -> int:
    """In one iteration of one frame: the branches of both trellises, or the values on every edge."""
    if isinstance(design.link.code, Turbo):
        return 2 * 2 * STATES * len(design.link.code.order)
    code = design.link.ldpc
    return int(code.degrees.sum()) * ldpc_loop(design).values_per_edge(code)
