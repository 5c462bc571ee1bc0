"""How many dB the hardware's arithmetic loses against floating point, on the same blocks, at an SER of 1e-3."""

import os

import numpy as np

from scma_sim import Study, load_design

TARGET = 1e-3
BLOCKS = 5000
SNRS_DB = {"adjacent": [21, 22, 23, 24], "spread": [19, 20, 21, 22]}


def loss_db(mapping: str, seed: int = 0, jobs: int = 1) -> float:
    design, snrs_db = load_design("gfdm", {"mapping": mapping}), SNRS_DB[mapping]
    symbols = BLOCKS * design.link.clusters * design.link.codebook.users
    needed = []
    for curve in Study([design], snrs_db, ["float", "fixed"], errors=symbols, max_symbols=symbols, seed=seed).run(jobs):
        log_rates = np.log([point.ser for point in curve.points])
        needed.append(float(np.interp(-np.log(TARGET), -log_rates, snrs_db, left=np.nan, right=np.nan)))
        errors = [point.symbol_errors for point in curve.points]
        print(f"{mapping} {curve.arithmetic}: {errors} errors in {symbols} at {snrs_db} dB; needs {needed[-1]:.2f} dB")
    return needed[1] - needed[0]


if __name__ == "__main__":
    for name in SNRS_DB:
        print(f"{name}: the loss is {loss_db(name, jobs=os.cpu_count() or 1):.2f} dB")
