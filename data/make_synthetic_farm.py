"""Write synthetic_farm.csv: 120 days of an invented 100 MW wind farm, in half-hour steps.

Nothing in it was measured. It has what matters in real files: forecast errors that persist, prices
with a daily shape, spikes and negative spells, calm hours, and a few gaps.

tutorial/ gets the same farm as its operator might export it: a turbine log and an hourly price list.
"""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from synthetic import Series, autoregression, daily_peak, power_curve, write

STEPS = 120 * 48
GAPS = {*range(700, 712), *range(3000, 3006), 4500}


def start_of(step: int) -> datetime:
    return datetime(2025, 1, 1, tzinfo=UTC) + timedelta(minutes=30 * step)


def power(speed: Series) -> Series:
    """MW from m/s."""
    return 100 * power_curve(speed)


def write_scada(speed: Series, committed: Series) -> None:
    """In kW, with decimal commas, on Berlin's clock, and stamped at the end of each step."""
    lines = [
        "Synthetic wind farm (generated, not measured)",
        "",
        "Time;Wind speed [m/s];Power [kW];Schedule [kW]",
    ]
    for t, actual in enumerate(power(speed)):
        end = start_of(t + 1).astimezone(ZoneInfo("Europe/Berlin"))
        measured = "-;-" if t in GAPS else f"{max(speed[t], 0):.1f};{1000 * actual:.0f}".replace(".", ",")
        lines.append(f"{end:%d.%m.%Y %H:%M};{measured};{1000 * committed[t]:.0f}")
    write("tutorial/scada.csv", lines)


def write_prices(shortage: Series, surplus: Series) -> None:
    lines = ["Hour,Shortage price [EUR/MWh],Surplus price [EUR/MWh]"]
    for t in range(0, STEPS, 2):
        hour = slice(t, t + 2)
        lines.append(f"{start_of(t):%Y-%m-%dT%H:%MZ},{shortage[hour].mean():.2f},{surplus[hour].mean():.2f}")
    write("tutorial/prices.csv", lines)


def main() -> None:
    rng = np.random.default_rng(2026)
    hour = np.arange(STEPS) / 2 % 24
    expected = 8 + 2.6 * autoregression(rng, 0.985, STEPS) + 0.6 * np.cos(2 * np.pi * (hour - 2) / 24)
    speed = expected + 0.9 * autoregression(rng, 0.92, STEPS)
    actual = power(speed)
    daily = 45 + 22 * daily_peak(hour, 19, 2.5) - 20 * daily_peak(hour, 13, 3)
    spikes = 300 * np.maximum(autoregression(rng, 0.7, STEPS) - 2, 0)
    shortage = daily + 15 * autoregression(rng, 0.95, STEPS) + spikes
    surplus = np.maximum(12 + 7 * autoregression(rng, 0.9, STEPS), 0)
    lines = ["time,actual,committed,price_shortage,price_surplus"]
    for t, committed in enumerate(power(expected)):
        time = start_of(t)
        wind = "" if t in GAPS else f"{actual[t]:.2f}"
        lines.append(f"{time:%Y-%m-%dT%H:%MZ},{wind},{committed:.2f},{shortage[t]:.2f},{surplus[t]:.2f}")
    write("synthetic_farm.csv", lines)
    write_scada(speed, power(expected))
    write_prices(shortage, surplus)


if __name__ == "__main__":
    main()
