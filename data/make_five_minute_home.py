"""Join a home to five-minute prices, for the study consumer/home_five_minutes.toml.

HOME has the columns time, demand and pv, at any step of five minutes or more. PRICES has time, price and
price_day_ahead every five minutes. Over the span that they share, FOLDER gets five_minutes.csv with the
real-time price and hourly.csv with the day-ahead price, which are the two cases of Kwon et al.
"""

import argparse
from pathlib import Path

import pandas as pd

MEAN_KW = {"demand": 1.0, "pv": 0.468}  # the study's batteries suit this; the ratio is that of Kwon et al.


def write(home_file: Path, prices_file: Path, folder: Path) -> None:
    home, prices = (
        pd.read_csv(file, index_col="time", parse_dates=True) for file in (home_file, prices_file)
    )
    prices = prices[(prices.index >= home.index[0]) & (prices.index <= home.index[-1])]
    if prices.empty:
        raise SystemExit(f"{home_file} and {prices_file} have no time in common")
    held = home[list(MEAN_KW)].reindex(prices.index, method="ffill")
    held *= pd.Series(MEAN_KW) / held.mean()
    hourly = held.assign(price=prices["price_day_ahead"]).resample("h").mean()
    held.assign(price=prices["price"]).round(4).to_csv(folder / "five_minutes.csv")
    hourly.round(4).to_csv(folder / "hourly.csv")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("home", "prices", "folder"):
        parser.add_argument(name, type=Path, metavar=name.upper())
    arguments = parser.parse_args()
    write(arguments.home, arguments.prices, arguments.folder)
