"""What a detector is given when each resource has a channel matrix H, with a row for each antenna."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from scma_golden.arrays import Complexes, Floats, Ints
from scma_golden.codebook.codebook import Codebook
from scma_golden.link.observation import Observation


@dataclass(frozen=True)
class GramObservation:
    """The values x of a resource's users cost xᴴΛx − 2·Re(zᴴx), whatever the number of antennas.

    A resource's ports are its users, in rising order. Spare ports have zeros.
    """

    matched: Complexes
    """(cluster, resource, port): z = Hᴴy / n0."""
    gram: Complexes
    """(cluster, resource, port, port): Λ = HᴴH / n0."""
    messages: Floats | None = None
    priors: Floats | None = None
    """Both as in `Observation`."""

    def __len__(self) -> int:
        return len(self.matched)

    @classmethod
    def of(cls, codebook: Codebook, observation: "Observation | GramObservation") -> "GramObservation":
        """One antenna is a matrix of one row."""
        if isinstance(observation, GramObservation):
            return observation
        users = codebook.graph.port_users
        gains = np.ones((1, codebook.users, codebook.resources)) if observation.gains is None else observation.gains
        rows = gains[:, users, np.arange(codebook.resources)[:, None]] * (users >= 0)
        weighted = rows.conj() / observation.variance[..., None]
        gram = (weighted[..., None] * rows[..., None, :]).astype(np.complex128)
        return cls(weighted * observation.mean[..., None], gram, observation.messages, observation.priors)

    def take(self, indices: Ints) -> "GramObservation":
        """The observation of some clusters, without messages or priors."""
        return GramObservation(self.matched[indices], self.gram[indices])

    def metrics(self, codebook: Codebook) -> list[Floats]:
        """As `Observation.metrics`, less what all the points of a resource have in common, and so perhaps below 0."""
        return [self._metric(codebook, resource) for resource in range(codebook.resources)]

    def _metric(self, codebook: Codebook, resource: int) -> Floats:
        matched, gram = self.matched[:, resource], self.gram[:, resource]
        sent = [values[..., None] for values in port_values(codebook, resource)]
        terms = [abs(x) ** 2 * gram[:, i, i].real - 2 * (x.conj() * matched[:, i]).real for i, x in enumerate(sent)]
        terms += [2 * (sent[i].conj() * sent[j] * gram[:, i, j]).real for i, j in combinations(range(len(sent)), 2)]
        metric: Floats = sum(terms[1:], terms[0])
        return metric


def port_values(codebook: Codebook, resource: int) -> tuple[Complexes, ...]:
    """What each user of a resource may send on it, each along an axis of its own."""
    return np.ix_(*(codebook.codewords(user)[resource] for user in codebook.graph.users_on[resource]))


FloatObservation = Observation | GramObservation
