"""Curves as a table."""

from typing import TYPE_CHECKING

from scma_sim.cli.output import print_table

if TYPE_CHECKING:
    from scma_sim.study.curves import Curve, Point


def _cells(point: "Point", per_user: bool) -> dict[str, str]:
    from scma_sim.study.curves import CodedPoint

    cells = {"Es/N0": f"{point.snr_db:.2f}", "Eb/N0": f"{point.ebn0_db:.2f}"}
    if isinstance(point, CodedPoint):
        cells |= {"frames": str(point.frames), "errors": str(point.frame_errors), "FER": f"{point.fer:.2e}"}
        cells |= {"95% interval": "{:.1e} to {:.1e}".format(*point.fer_interval), "BER": f"{point.ber:.2e}"}
        cells |= {"rounds": f"{point.mean_rounds:.2f}", "iterations": f"{point.mean_iterations:.2f}"}
        cells["operations a bit"] = f"{point.detector_operations + point.decoder_operations:.0f}"
    else:
        cells |= {"symbols": str(point.symbols), "errors": str(point.symbol_errors), "SER": f"{point.ser:.2e}"}
        cells |= {"95% interval": "{:.1e} to {:.1e}".format(*point.ser_interval), "BER": f"{point.ber:.2e}"}
    if point.turns is not None:
        cells |= {"misses": f"{point.misses}/{point.turns}", "false alarms": f"{point.false_alarms}/{point.silences}"}
    users = {f"user {user}": f"{rate:.2e}" for user, rate in enumerate(point.user_ser) if per_user}
    return cells | {"stopped by": point.stopped_by} | users


def print_curves(curves: list["Curve"], per_user: bool) -> None:
    keys = {key: None for curve in curves for key in curve.settings if key != "receiver"}
    rows = [
        {"receiver": curve.receiver, "arithmetic": curve.arithmetic}
        | {f"{key}=": str(curve.settings.get(key, "")) for key in keys}
        | _cells(point, per_user)
        for curve in curves
        for point in curve.points
    ]
    heads = list({head: None for row in rows for head in row})
    cells = ([row.get(head, "") for head in heads] for row in rows)
    print_table([[head.removesuffix("=") for head in heads], *cells], text_columns=2 + len(keys))
