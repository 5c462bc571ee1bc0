"""How many dB the hardware's arithmetic loses against floating point, at a symbol error rate of 1e-3."""

import os

import numpy as np

from scma_sim import Study, load_design

TARGET = 1e-3
BLOCKS = 5000
SNRS_DB = {"adjacent": [21, 22, 23, 24], "spread": [19, 20, 21, 22]}


def main() -> None:
    for mapping, snrs_db in SNRS_DB.items():
        design = load_design("gfdm", {"mapping": mapping})
        symbols = BLOCKS * design.link.clusters * design.link.codebook.users
        study = Study([design], snrs_db, ["float", "fixed"], errors=symbols, max_symbols=symbols)
        needed = []
        for curve in study.run(jobs=os.cpu_count() or 1):
            log_rates = np.log([point.ser for point in curve.points])
            needed.append(np.interp(-np.log(TARGET), -log_rates, snrs_db))
            errors = [point.symbol_errors for point in curve.points]
            print(f"{mapping} {curve.arithmetic}: {errors} errors in {symbols} at {snrs_db} dB; {needed[-1]:.2f} dB")
        print(f"{mapping}: the loss is {needed[1] - needed[0]:.2f} dB")


if __name__ == "__main__":
    main()
