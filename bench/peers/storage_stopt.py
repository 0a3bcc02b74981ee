"""Regression Monte Carlo for a battery, with StOpt. Usage: /usr/bin/python3 storage_stopt.py CASE.npz.

Debian builds StOpt for its own Python, so this runs as a process of its own and prints JSON. The case holds
training and held-out prices as (step, path), and the battery on a grid of levels.

Going backward, StOpt regresses what each level earns later on the present price, with its local linear basis.
NumPy makes the choices for all paths at once, which is far quicker than StOpt's callback for each level.
"""

import sys
import time
from typing import Any

import common as c
import numpy as np
import StOptReg

# Cells of the price, each with its own straight line. One is the quickest, and on this case it earns within
# 0.3% of the best of 1, 2, 4 and 8 cells on 1,000 or 2,000 paths.
MESHES = 1


def train(prices: c.Array, case: Any) -> list[tuple[Any, c.Array]]:
    """For each step, the regression and its weights for each level."""
    levels, paths = len(case["end_worth"]), prices.shape[1]
    earned = np.repeat(case["end_worth"][:, None], paths, axis=1)
    fits = []
    for price in prices[::-1]:
        regression = StOptReg.LocalLinearRegression(False, price[None], np.array([MESHES], np.int32))
        weights = regression.getCoordBasisFunctionMultiple(earned)
        fits.append((regression, weights))
        expected = np.ascontiguousarray(regression.reconstructionMultiple(weights))
        surprise = earned - expected
        best, chosen = expected.copy(), surprise.copy()
        for move, sold in zip(case["moves"], case["sold"], strict=True):
            if move == 0:
                continue
            here = slice(max(0, -move), levels - max(0, move))
            there = slice(here.start + move, here.stop + move)
            value = expected[there] + sold * price
            np.copyto(chosen[here], surprise[there], where=value > best[here])
            np.maximum(best[here], value, out=best[here])
        earned = best + chosen  # what the path really earned, as in Longstaff and Schwartz
    return fits[::-1]


def score(fits: list[tuple[Any, c.Array]], prices: c.Array, case: Any) -> c.Array:
    """The profit of each path, from an empty battery."""
    paths = np.arange(prices.shape[1])
    level, profit = np.zeros(len(paths), int), np.zeros(len(paths))
    for (regression, weights), price in zip(fits, prices, strict=True):
        # There are fewer basis functions than levels, so it is quicker to evaluate those.
        basis = np.array([regression.getValues(price[None], unit) for unit in np.eye(weights.shape[1])])
        expected = weights @ basis
        targets = level + case["moves"][:, None]
        within = targets.clip(0, len(weights) - 1)
        values = np.where(targets == within, expected[within, paths] + case["sold"][:, None] * price, -np.inf)
        choice = values.argmax(axis=0)
        profit += case["sold"][choice] * price
        level = targets[choice, paths]
    return np.asarray(profit + case["end_worth"][level])


def main() -> None:
    case = dict(np.load(sys.argv[1]))
    start = time.process_time()
    fits = train(case["training"], case)
    trained = time.process_time()
    profits = score(fits, case["held_out"], case)
    c.emit(training=trained - start, scoring=time.process_time() - trained, profits=profits.tolist())


if __name__ == "__main__":
    main()
