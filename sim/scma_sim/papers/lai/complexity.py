"""Figure 17 and table 2: what the receivers cost."""

from collections.abc import Mapping
from math import comb

from matplotlib.figure import Figure

from scma_sim.papers.claims import Finding
from scma_sim.papers.figures import draw_table
from scma_sim.study.curves import CodedPoint, Curve

CHECK_DEGREES, FIELD, KEPT, CHANGED = range(4, 13), 4, 2, 1
RESOURCE_DEGREES = {"150%": 3, "200%": 4}


def search_spaces() -> tuple[Figure, list[Finding]]:
    """Eq. 37, from eqs. 21, 22 and 31."""
    sizes = {}
    for load, users in RESOURCE_DEGREES.items():
        sizes[f"binary, {load}"] = [FIELD**users + 2**degree for degree in CHECK_DEGREES]
        sizes[f"GF(4), {load}"] = [FIELD**users + FIELD**degree for degree in CHECK_DEGREES]
        changes = [sum(comb(degree - 1, k) * (KEPT - 1) ** k for k in range(CHANGED + 1)) for degree in CHECK_DEGREES]
        sizes[f"JTDD, {load}"] = [FIELD ** (users - 1) + count for count in changes]
    figure = Figure(figsize=(7, 4.4), dpi=120, layout="constrained")
    axes = figure.subplots()
    for label, own in sizes.items():
        axes.semilogy(CHECK_DEGREES, own, ".-", label=label)
    axes.set(title="The search space of one resource and one check", xlabel="the check's degree", ylabel="paths")
    axes.legend(fontsize="small")

    def smaller(text: str, rival: str, factor: int) -> Finding:
        ours, theirs = min(zip(sizes["JTDD, 200%"], sizes[rival], strict=True), key=lambda pair: pair[1] / pair[0])
        return Finding.exact(text, factor * ours < theirs, f"at worst {ours} paths against {theirs}")

    return figure, [
        smaller("JTDD searches far less than the joint graph over GF(4).", "GF(4), 200%", 4),
        smaller("It even searches less than the binary joint graph.", "binary, 200%", 1),
    ]


def relative_work(curves: Mapping[str, Curve]) -> dict[str, dict[str, float]]:
    """By system and receiver, which a label has with a colon between: operations, as a multiple of `separate`'s."""
    work: dict[str, dict[str, float]] = {}
    for label, curve in curves.items():
        points = [point for point in curve.points if isinstance(point, CodedPoint)]
        system, _, receiver = label.partition(": ")
        work.setdefault(system, {})[receiver] = sum(at.detector_operations + at.decoder_operations for at in points)
    return {system: {name: value / own["separate"] for name, value in own.items()} for system, own in work.items()}


def draw_work(curves: Mapping[str, Curve], title: str) -> Figure:
    work = relative_work(curves)
    heads = list(dict.fromkeys(name for own in work.values() for name in own))
    rows = {system: [f"{own[name]:.2f}" if name in own else "" for name in heads] for system, own in work.items()}
    return draw_table(title, heads, rows)


def is_cheaper(winner: str, loser: str, systems: str, curves: Mapping[str, Curve]) -> tuple[bool, str]:
    """In all the systems whose names start so."""
    work = {name: own for name, own in relative_work(curves).items() if name.startswith(systems) and winner in own}
    listed = "; ".join(f"{name}: {own[winner]:.2f} against {own[loser]:.2f}" for name, own in work.items())
    return all(own[winner] < own[loser] for own in work.values()), listed
