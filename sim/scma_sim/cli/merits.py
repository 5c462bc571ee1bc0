"""A codebook's merits as text."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from scma_sim.cli.output import print_table

if TYPE_CHECKING:
    from scma_golden.codebook.merits import Merits


def _figures(values: Sequence[float] | float | None, form: str = ".3f", unit: str = "") -> str:
    if values is None:
        return "not computed: the codebook is too large"
    return " ".join(format(value, form) for value in (values if isinstance(values, Sequence) else [values])) + unit


def print_merits(found: "Merits", head: Sequence[tuple[str, str]]) -> None:
    error, at = found.mutual_information_error or 0, f"at {found.snr_db:g} dB"
    twins = "; ".join(" and ".join(map(str, users)) for users in found.twins)
    rows = [
        *head,
        ("users, resources", f"{found.users}, {found.resources}"),
        ("symbols", _figures(found.sizes if len(set(found.sizes)) > 1 else found.size, "d")),
        ("load", f"{found.load:.0%}, {found.bits_per_resource:.3g} bits a resource"),
        *(("graph, a row a resource" * (not row), _figures(own, "d")) for row, own in enumerate(found.graph)),
        *[("repeated columns", f"users {twins}")] * bool(twins),
        ("MED", _figures(found.med, ".4f", ": two clusters coincide" * (found.med == 0))),
        ("kissing number", _figures(found.kissing_number, ".4g")),
        ("MPD", f"{found.mpd:.4f}, diversity {found.diversity}"),
        ("power by user", _figures(found.user_powers)),
        ("PAPR by user", _figures(found.user_papr_db, ".2f", " dB")),
        ("PAPR superposed", _figures(found.papr_db, ".2f", " dB")),
        ("distinct points by resource", _figures(found.distinct_points, "d")),
        (f"mutual information {at}", _figures(found.mutual_information, ".2f", f" ± {error:.2f} bits a cluster")),
        ("  of each resource alone", _figures(found.resource_information, unit=" bits")),
        ("  its lower bound", _figures(found.resource_information_bound, unit=" bits")),
    ]
    print_table(rows, text_columns=2)
