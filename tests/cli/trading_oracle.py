"""A site's markets as a MILP, written from docs/reference/trading.md. It shares no code with windkeel."""

import highspy
import numpy as np

PRODUCTS = {"price_reserve": (1, 1), "price_reserve_up": (1, 0), "price_reserve_down": (0, 1)}  # up, down


def least_cost(site, markets, first_hour, block=4, lasts=0.5):
    """`site` is a site_oracle.Site with no limits as columns, whose first row is at that hour of the day."""
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("mip_rel_gap", 1e-10)
    rows, power, capacity = site.rows, site.power, site.capacity
    spare = site.column("generation", 0) - site.column("demand", 0)
    most_charge, most_discharge = site.draw_limits()

    def operate(t, before, up, down):
        charge, discharge = model.addVariable(0, most_charge[t]), model.addVariable(0, most_discharge[t])
        charging, stored = model.addBinary(), model.addVariable(0, capacity)
        model.addConstr(charge <= power * charging)
        model.addConstr(discharge <= power - power * charging)
        model.addConstr(
            stored == before + site.charge_efficiency * charge - discharge / site.discharge_efficiency
        )
        model.addConstr(discharge - charge + up <= min(power, site.export_limit - spare[t]))
        model.addConstr(charge - discharge + down <= min(power, site.import_limit + spare[t]))
        for level in (before, stored):
            model.addConstr(level - up * (lasts / site.discharge_efficiency) >= 0)
            model.addConstr(level + down * (lasts * site.charge_efficiency) <= capacity)
        return stored, discharge - charge + spare[t], discharge

    nothing = model.addVariable(0, 0)
    stored = planned = nothing + capacity / 2
    cost, reserve = nothing, {}
    for t in range(len(rows)):
        if "reserve" in markets and (t == 0 or (first_hour + t) % block == 0):
            reserve = {name: model.addVariable(0, np.inf) for name in PRODUCTS if name in rows}
        up, down = (
            sum((PRODUCTS[name][side] * r for name, r in reserve.items()), nothing) for side in (0, 1)
        )
        if (first_hour + t) % 24 == 0:
            planned = stored
        stored, delivered, discharge = operate(t, stored, up, down)
        position = delivered if "day-ahead" in markets else nothing
        if "day-ahead" in markets and "real-time" in markets:
            planned, position, _ = operate(t, planned, up, down)
        bought, sold = model.addVariable(0, np.inf), model.addVariable(0, np.inf)
        model.addConstr(sold - bought == delivered - position)
        cost = cost + site.wear_cost * discharge + rows.price_buy[t] * bought - rows.price_sell[t] * sold
        cost = cost - rows.price_day_ahead[t] * position
        cost = cost - sum((rows[name][t] * r for name, r in reserve.items()), nothing)
    model.minimize(cost)
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return model.getObjectiveValue()
