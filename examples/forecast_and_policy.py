"""Train a price forecast with scikit-learn, hand it to `adaptive`, and compare a hand-written policy with it.

python examples/forecast_and_policy.py [REPORT.html]
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import windkeel
from numpy.typing import NDArray
from sklearn.linear_model import RidgeCV

SAMPLE = Path(__file__).resolve().parents[1] / "data" / "synthetic_farm.csv"
DAY = 48  # steps
TRAINING_DAYS = 40

price = pd.read_csv(SAMPLE, index_col="time", parse_dates=True)["price_shortage"]

# windkeel takes a forecast of tomorrow to be known at noon today, so its inputs are at least two days old.
inputs = pd.get_dummies(price.index.time, dtype=float).set_axis(price.index).rename(columns=str)
for days in (2, 3, 7):
    inputs[f"{days} days before"] = price.ffill().shift(days * DAY)
usable = inputs.dropna()
training = price.iloc[: TRAINING_DAYS * DAY].dropna().index.intersection(usable.index)
model = RidgeCV().fit(usable.loc[training], price.loc[training])
data = pd.DataFrame({"price": price, "forecast": pd.Series(model.predict(usable), usable.index)})


def buy_low_sell_high(seen: windkeel.Seen) -> NDArray[np.float64]:
    """Charge when the price is below most forecasts of the next 12 hours, and discharge when it is above."""
    coming = seen.ahead("price_forecast", DAY // 2)
    cheap = np.mean(seen["price"][:, None] < 0.9 * coming, axis=1) > 0.7
    expensive = np.mean(seen["price"][:, None] > 1.1 * coming, axis=1) > 0.7
    return np.select([cheap, expensive], [seen.battery.charge_mw, -seen.battery.discharge_mw])


result = windkeel.run(
    data,
    capacity="4MWh",
    power="1MW",
    train=f"{TRAINING_DAYS}d",
    timezone="UTC",
    forecast_of="price=forecast",
    policies=["none", buy_low_sell_high, "adaptive", "optimal"],
)
print(result[["saving", "gap_closed"]].squeeze().to_pandas().round(2))
if len(sys.argv) > 1:
    windkeel.report(result, output=sys.argv[1])
