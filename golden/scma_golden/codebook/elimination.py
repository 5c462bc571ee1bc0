"""The order in which exact detection eliminates the users."""

from scma_golden.codebook.codebook import Codebook
from scma_golden.errors import InputError

MAX_TABLE = 1 << 20


def elimination_order(codebook: Codebook) -> list[tuple[int, list[int]]]:
    """Each user in turn, with the users that its table spans. The smallest table goes first."""
    scopes = [set(users) for users in codebook.graph.users_on]
    order = []
    while remaining := sorted(set().union(*scopes)):
        spans = {user: set().union(*(scope for scope in scopes if user in scope)) for user in remaining}
        user, span = min(spans.items(), key=lambda item: len(item[1]))
        if codebook.size ** len(span) > MAX_TABLE:
            raise InputError(f"ml needs a table of {codebook.size}^{len(span)} entries for this graph: use spa instead")
        order.append((user, sorted(span)))
        scopes = [scope for scope in scopes if user not in scope] + [span - {user}]
    return order
