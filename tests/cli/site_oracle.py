"""The site problem, written from docs/reference/site.md. It shares no code with windkeel."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize, sparse

NO_LIMIT = 1e3  # MW, and far above any that a test reaches


@dataclass
class Site:
    """With hourly steps, so that a MW is a MWh. `rows` may have the columns of limits that `flags` names."""

    rows: pd.DataFrame
    capacity: float
    power: float
    charge_efficiency: float
    discharge_efficiency: float
    wear_cost: float = 0.0
    import_limit: float = NO_LIMIT
    export_limit: float = NO_LIMIT
    overload_price: float = 10_000.0
    charge_from: str = "grid"

    def flags(self):
        flags = ["--problem", "site", "--capacity", f"{self.capacity}MWh", "--charge-from", self.charge_from]
        for key in ("charge_efficiency", "discharge_efficiency", "wear_cost", "overload_price"):
            flags += ["--" + key.replace("_", "-"), getattr(self, key)]
        for key in ("import_limit", "export_limit"):
            if getattr(self, key) < NO_LIMIT:
                flags += ["--" + key.replace("_", "-"), f"{getattr(self, key)}MW"]
        flags += ["--power", "available" if "available" in self.rows else f"{self.power}MW"]
        return flags + (["--soc-min", "reserve", "--soc-max", "ceiling"] if "reserve" in self.rows else [])

    def column(self, name, absent):
        return self.rows[name].to_numpy() if name in self.rows else np.full(len(self.rows), absent)

    def draw_limits(self):
        """The most that may be charged and discharged in each step, at the terminals."""
        generation, power = self.column("generation", 0), self.column("available", self.power)
        spare = generation - self.column("demand", 0)
        charge = np.minimum(power, np.maximum(0, self.import_limit + spare))
        if self.charge_from == "generation":
            charge = np.minimum(charge, np.maximum(generation, 0))
        return charge, np.minimum(power, np.maximum(0, self.export_limit - spare))

    def bill(self, draws):
        """The cost of each step."""
        net = np.minimum(self.column("generation", 0) - self.column("demand", 0) - draws, self.export_limit)
        above = net - self.column("committed", 0)
        traded = -above * np.where(above > 0, self.rows.price_sell, self.rows.price_buy)
        overload = np.maximum(0, -net - self.import_limit)
        return traded + self.overload_price * overload + self.wear_cost * np.maximum(-draws, 0)

    def least_cost(self):
        """By a MILP. Binaries keep apart charge and discharge, buying and selling, and curtailing and not."""
        n = len(self.rows)
        names = ["charge", "discharge", "stored", "bought", "sold", "curtailed", "overload"]
        binaries = ["charging", "selling", "curtailing", "may_charge", "may_discharge"]
        blocks, lows, highs = [], [], []

        def require(low, high, **terms):
            row = [terms.get(name, 0) for name in names + binaries]
            blocks.append([x if sparse.issparse(x) else sparse.diags(x * np.ones(n)) for x in row])
            lows.append(low * np.ones(n))
            highs.append(high * np.ones(n))

        spare = self.column("generation", 0) - self.column("demand", 0)
        surplus = spare - self.column("committed", 0)
        charge, discharge = self.draw_limits()
        big = np.abs(spare) + np.abs(surplus) + charge + discharge + self.capacity
        start = np.eye(n)[0] * self.capacity / 2
        change = sparse.eye(n) - sparse.eye(n, k=-1)
        gain, loss = self.charge_efficiency, 1 / self.discharge_efficiency
        require(start, start, stored=change, charge=-gain, discharge=loss)
        require(surplus, surplus, sold=1, bought=-1, charge=1, discharge=-1, curtailed=1)
        require(-np.inf, 0, charge=1, charging=-charge)
        require(-np.inf, discharge, discharge=1, charging=discharge)
        require(-np.inf, 0, sold=1, selling=-big)
        require(-np.inf, big, bought=1, selling=big)
        # Energy is curtailed only at the export limit, and exactly down to it.
        excess = spare - self.export_limit
        require(excess, np.inf, curtailed=1, charge=1, discharge=-1)
        require(-np.inf, 0, curtailed=1, curtailing=-big)
        loose = np.abs(excess) + big
        require(-np.inf, excess + loose, curtailed=1, charge=1, discharge=-1, curtailing=loose)
        require(-spare - self.import_limit, np.inf, overload=1, charge=-1, discharge=1)
        # A step's charge band stops a move that would end outside it, and forces none.
        top, bottom = self.capacity * self.column("ceiling", 1), self.capacity * self.column("reserve", 0)
        require(-np.inf, 0, charge=1, may_charge=-charge)
        require(-np.inf, self.capacity, stored=1, may_charge=self.capacity - top)
        require(-np.inf, 0, discharge=1, may_discharge=-discharge)
        require(0, np.inf, stored=1, may_discharge=-bottom)

        prices = {
            "discharge": self.wear_cost,
            "bought": self.rows.price_buy.to_numpy(),
            "sold": -self.rows.price_sell.to_numpy(),
            "overload": self.overload_price,
        }
        upper = {"stored": self.capacity} | dict.fromkeys(binaries, 1)
        every = names + binaries
        found = optimize.milp(
            np.concatenate([prices.get(name, 0) * np.ones(n) for name in every]),
            constraints=optimize.LinearConstraint(
                sparse.bmat(blocks), np.concatenate(lows), np.concatenate(highs)
            ),
            bounds=optimize.Bounds(0, np.repeat([upper.get(name, np.inf) for name in every], n)),
            integrality=np.repeat([name in binaries for name in every], n),
            options={"mip_rel_gap": 1e-10},
        )
        assert found.success, found.message
        return found.fun

    def greedy_cost(self):
        stored, draws = self.capacity / 2, []
        wanted = self.column("generation", 0) - self.column("demand", 0) - self.column("committed", 0)
        top, bottom = self.capacity * self.column("ceiling", 1), self.capacity * self.column("reserve", 0)
        for t, (charge, discharge) in enumerate(zip(*self.draw_limits(), strict=True)):
            room = max(0, top[t] - stored) / self.charge_efficiency
            held = max(0, stored - bottom[t]) * self.discharge_efficiency
            draws.append(np.clip(wanted[t], -min(discharge, held), min(charge, room)))
            stored += draws[-1] * (self.charge_efficiency if draws[-1] > 0 else 1 / self.discharge_efficiency)
        return self.bill(np.array(draws)).sum()


def random_site(seed, steps=14):
    """With negative prices, steps where selling pays more than buying costs, and limits that bind."""
    rng = np.random.default_rng(seed)
    buy = rng.uniform(-40, 120, steps)
    rows = pd.DataFrame({"price_buy": buy, "price_sell": buy + rng.uniform(-50, 25, steps)})
    for name, low, high in (("generation", -1, 8), ("demand", 0, 7), ("committed", -4, 4)):
        if rng.random() < 0.75:
            rows[name] = rng.uniform(low, high, steps)
    if seed % 4 == 1:
        rows["available"] = np.where(rng.random(steps) < 0.25, 0, rng.uniform(0, 5, steps))
    if seed % 3 == 2:
        rows["reserve"] = np.where(rng.random(steps) < 0.5, 0, rng.uniform(0, 0.55, steps))
        rows["ceiling"] = np.where(rng.random(steps) < 0.5, 1, rng.uniform(0.55, 1, steps))

    def perhaps(value, otherwise):
        return round(value, 3) if rng.random() < 0.6 else otherwise

    return Site(
        rows.round(3),
        capacity=round(rng.uniform(1, 12), 3),
        power=round(rng.uniform(0.5, 6), 3),
        charge_efficiency=perhaps(rng.uniform(0.7, 1), 1),
        discharge_efficiency=perhaps(rng.uniform(0.7, 1), 1),
        wear_cost=perhaps(rng.uniform(0, 20), 0),
        import_limit=perhaps(rng.uniform(0, 5), NO_LIMIT),
        export_limit=perhaps(max(0, rng.uniform(-1, 5)), NO_LIMIT),
        overload_price=perhaps(rng.uniform(0, 200), 10_000),
        charge_from="generation" if "generation" in rows and rng.random() < 0.4 else "grid",
    )
