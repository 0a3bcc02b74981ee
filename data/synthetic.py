"""What the generators of synthetic data share."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Series = NDArray[np.float64]


def autoregression(rng: np.random.Generator, correlation: float, steps: int) -> Series:
    """A series of unit variance, with this correlation between one step and the next."""
    series = rng.standard_normal(steps)
    for t in range(1, steps):
        series[t] = correlation * series[t - 1] + (1 - correlation**2) ** 0.5 * series[t]
    return series


def daily_peak(hour: Series, at: float, width: float) -> Series:
    """A bell of height 1 around a time of day."""
    return np.exp(-(((hour - at) / width) ** 2))


def power_curve(speed: Series) -> Series:
    """A wind farm's output as a share of its rating, from m/s: cut-in at 3, rated at 12."""
    return np.clip((speed - 3) / 9, 0, 1) ** 2


def write(name: str, lines: list[str]) -> None:
    (Path(__file__).parent / name).write_text("\n".join(lines) + "\n")
