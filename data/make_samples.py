"""Write samples/: a market's prices, a 50 MW wind farm and a home with solar, in hourly steps.

Nothing in them was measured. They share one invented climate and market, which are like those of
central Europe. Each has the 90 days that a run trains on by default, and then all of 2025 to score.
"""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from synthetic import Series, autoregression, daily_peak, power_curve, write

DAYS = 90 + 365
STEPS = 24 * DAYS
TIMES = [datetime(2024, 10, 2, 23, tzinfo=UTC) + timedelta(hours=t) for t in range(STEPS)]
LOCAL = [time.astimezone(ZoneInfo("Europe/Berlin")) for time in TIMES]
HOUR = np.array([time.hour + 0.5 for time in LOCAL])
WEEKEND = np.array([time.weekday() >= 5 for time in LOCAL])
# 1 at the winter solstice, and -1 at the summer solstice.
WINTER = np.cos(2 * np.pi * np.array([time.timetuple().tm_yday + 10 for time in LOCAL]) / 365)


@dataclass
class Weather:
    sun: Series  # the output of solar panels, as a share of their rating
    forecast_speed: Series  # of the wind in m/s, as forecast the day before
    speed_error: Series  # of that forecast, with unit variance


def noise(rng: np.random.Generator, correlation: float) -> Series:
    return autoregression(rng, correlation, STEPS)


def make_weather(rng: np.random.Generator) -> Weather:
    latitude, declination = np.radians(51), np.radians(-23.4 * WINTER)
    from_noon = np.radians(15 * (np.array([time.hour + 0.5 for time in TIMES]) - 11.3))
    height = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(
        from_noon
    )
    clearness = np.clip(0.55 - 0.08 * WINTER + 0.25 * noise(rng, 0.98), 0.08, 0.95)
    speed = 7.6 + 0.9 * WINTER + 2.6 * noise(rng, 0.97)
    return Weather(np.maximum(height, 0) * clearness, speed, noise(rng, 0.8))


def day_ahead_price(rng: np.random.Generator, weather: Weather) -> Series:
    """EUR/MWh. It follows the demand that wind and sun leave over, and is steep when little is spare."""
    demand = 0.5 * daily_peak(HOUR, 8, 2) + 0.45 * daily_peak(HOUR, 13, 4) + 0.8 * daily_peak(HOUR, 19.5, 2.5)
    left = demand - 0.3 * WEEKEND - 2.3 * weather.sun - 0.7 * power_curve(weather.forecast_speed)
    left += 0.12 * noise(rng, 0.9)
    price: Series = 95 + 10 * noise(rng, 0.999) + 80 * left + 200 * np.maximum(left - 0.4, 0) ** 2
    price += 5 * noise(rng, 0.3)
    price[price < 0] *= 0.4  # plants switch off, so negative prices stay shallow
    return price


def balancing_premium(rng: np.random.Generator, weather: Weather) -> Series:
    """EUR/MWh over the day-ahead price. The grid tends to be short when the wind is below its forecast."""
    short = 0.92 * noise(rng, 0.55) - 0.4 * weather.speed_error
    spikes: Series = 250 * np.sign(short) * np.maximum(np.abs(short) - 2, 0)
    return 55 * short + spikes


def reserve_price(rng: np.random.Generator, weather: Weather) -> Series:
    """EUR for each MW and hour, which holds for blocks of four hours on the local clock."""
    hourly = 9 * np.exp(0.4 * noise(rng, 0.98) + 1.2 * weather.sun)
    block_start = np.maximum(np.arange(STEPS) - HOUR.astype(int) % 4, 0)
    return np.asarray(hourly[block_start])


def home_demand(rng: np.random.Generator) -> Series:
    """kWh in each hour, for a family that uses about 5,500 kWh a year."""
    by_day = np.where(WEEKEND, 0.5, 0.2) * daily_peak(HOUR, 13, 3.5)
    usual = 0.25 + 0.4 * daily_peak(HOUR, 7.5, 1.3) + by_day + 0.85 * daily_peak(HOUR, 19.5, 2.5)
    appliances = rng.uniform(0.8, 2.2, STEPS) * (rng.random(STEPS) < 0.1 * usual)
    demand: Series = usual * (1 + 0.2 * WINTER) * np.exp(0.3 * noise(rng, 0.6)) + appliances
    return demand


def write_sample(name: str, decimals: int, columns: dict[str, Series]) -> None:
    lines = [",".join(["Time", *columns])]
    for time, *values in zip(TIMES, *columns.values(), strict=True):
        cells = ["" if np.isnan(value) else f"{value:z.{decimals}f}" for value in values]
        lines.append(",".join([f"{time:%Y-%m-%dT%H:%MZ}", *cells]))
    write(f"samples/{name}.csv", lines)


def main() -> None:
    rng = np.random.default_rng(2026)
    weather = make_weather(rng)
    day_ahead, premium = day_ahead_price(rng, weather), balancing_premium(rng, weather)
    market = {
        "Day-ahead price [EUR/MWh]": day_ahead,
        "Imbalance price [EUR/MWh]": day_ahead + premium,
        "FCR [EUR/MWh]": reserve_price(rng, weather),
    }
    write_sample("prices", 1, market)

    generation = 50 * power_curve(weather.forecast_speed + weather.speed_error)
    generation[700:709] = generation[1500:1503] = np.nan  # the logger was down
    farm = {
        "Generation [MW]": generation,
        "Schedule [MW]": 50 * power_curve(weather.forecast_speed),
        # Under two prices, a deviation never does better than the day-ahead price.
        "Buy price [EUR/MWh]": day_ahead + np.maximum(premium, 0),
        "Sell price [EUR/MWh]": day_ahead + np.minimum(premium, 0),
    }
    write_sample("wind-farm", 1, farm)
    write_sample("home", 2, {"Consumption [kWh]": home_demand(rng), "Solar [kWh]": 6 * weather.sun})


if __name__ == "__main__":
    main()
