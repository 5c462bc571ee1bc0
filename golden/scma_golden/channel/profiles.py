"""The standard delay profiles."""

from dataclasses import dataclass, replace
from importlib.resources import files

import numpy as np

from scma_golden.arrays import Floats, Ints


@dataclass(frozen=True)
class Profile:
    """A tapped delay line. Its paths are Rayleigh, but for a share of the first that may come by line of sight."""

    delays_ns: tuple[float, ...]
    powers_db: tuple[float, ...]
    rice_factor: float = 0
    is_scalable: bool = False
    """Whether its delays are those of a delay spread of 1 ns."""

    def at_spread(self, delay_spread_ns: float) -> "Profile":
        if not self.is_scalable:
            return self
        return replace(self, delays_ns=tuple(delay * delay_spread_ns for delay in self.delays_ns), is_scalable=False)

    @property
    def powers(self) -> Floats:
        powers: Floats = 10 ** (np.array(self.powers_db) / 10)
        return powers

    def delays(self, sample_rate_mhz: float) -> Ints:
        """To the nearest sample."""
        return np.array([int(delay * sample_rate_mhz / 1000 + 0.5) for delay in self.delays_ns])

    def tap_powers(self, sample_rate_mhz: float) -> Floats:
        """They sum to 1. Paths that fall on one sample add."""
        powers = np.bincount(self.delays(sample_rate_mhz), self.powers)
        shares: Floats = powers / powers.sum()
        return shares

    @property
    def direct_power(self) -> float:
        return float(self.powers[0] / self.powers.sum() * self.rice_factor / (1 + self.rice_factor))


def _tapped_delay_lines() -> dict[str, Profile]:
    lines = files(__package__).joinpath("tdl.txt").read_text(encoding="utf-8").splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    profiles = {}
    for (name, _, *delay_words), (_, _, *power_words) in zip(rows[::2], rows[1::2], strict=True):
        delays, powers_db, rice_factor = list(map(float, delay_words)), list(map(float, power_words)), 0.0
        if delays[0] == delays[1]:
            rice_factor = 10 ** ((powers_db[0] - powers_db[1]) / 10)
            delays, powers_db = delays[1:], [powers_db[1] + 10 * np.log10(1 + rice_factor), *powers_db[2:]]
        profiles[name] = Profile(tuple(delays), tuple(powers_db), rice_factor, is_scalable=True)
    return profiles


USUAL_DELAY_SPREAD_NS = 100.0
# ITU-R M.1225, and Erceg et al., "Channel models for fixed wireless applications".
PROFILES = {
    "pedestrian-a": Profile((0, 110, 190, 410), (0, -9.7, -19.2, -22.8)),
    "pedestrian-b": Profile((0, 200, 800, 1200, 2300, 3700), (0, -0.9, -4.9, -8, -7.8, -23.9)),
    "vehicular-a": Profile((0, 310, 710, 1090, 1730, 2510), (0, -1, -9, -10, -15, -20)),
    "sui-3": Profile((0, 400, 900), (0, -5, -10), rice_factor=1),
    **_tapped_delay_lines(),
}
