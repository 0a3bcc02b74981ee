// The money of the best size, or of the nearest to paying: year by year, and at other costs and prices.

/** "20 MWh at 10 MW". */
function leadingName({ capacity, metrics, leading: { place } }) {
  const power = metrics.power_mw[place];
  return `${exact(metrics.capacity_mwh[place])} ${capacity.units}${power == null ? "" : ` at ${number(power)} ${capacity.units.slice(0, -1)}`}`;
}

function cashFlowSection({ sizing }) {
  const flows = sizing?.leading?.cash_flows?.filter((flow) => flow != null);
  if (!flows) return null;
  const years = range(flows.length);
  let sum = 0;
  const running = flows.map((flow) => (sum += flow));
  const left = sizing.leading.capacity_by_year_mwh?.slice(0, flows.length);
  const series = [
    { name: "cash flow", ...nthStyle(5), x: years, y: flows, columns: true },
    { name: "running total", ...nthStyle(0), x: years, y: running, dots: flows.length < 40 },
  ];
  const money = formatFor(flows);
  const life = sizing.metrics.life_years[sizing.leading.place];
  const about = [
    `For ${leadingName(sizing)}${sizing.leading.pays ? "" : ", which comes nearest to paying"}. Year 0 is the investment, and each later year is the saving less upkeep, before discounting.`,
    life % 1 > 1e-6 && `The life ends after ${life.toFixed(1)} years, and the last flow has interest added up to the end of its year.`,
  ];
  return section("cash-flows", "Cash flows", about.filter(Boolean).join(" "), legend(series),
    plot(inMoney("Cash"), () => ({ x: { label: "Year", kind: "count", range: [-0.5, flows.length - 0.5] }, y: { include: [0] }, series, height: 220 })),
    table([
      ["Year", years.map(String)],
      [inMoney("Cash flow"), flows.map(money)],
      [inMoney("Running total"), running.map(money)],
      left?.at(-1) < left?.[0] && ["Capacity left", left.map((capacity) => percent(capacity / left[0]))],
    ]));
}

function sensitivitySection({ sizing }) {
  const { npv_sensitivity: values, cost_change, price_change, place } = sizing?.leading ?? {};
  if (!values || !cost_change || !price_change) return null;
  const money = formatFor(values);
  const change = (what, share) => (share === 0 ? `${what} as assumed` : `${what} ${whole(100 * Math.abs(share))}% ${share < 0 ? "lower" : "higher"}`);
  const cell = (value) => html("span", { class: value < 0 ? "loss" : null }, money(value));
  const ratio = sizing.metrics.benefit_cost_ratio[place];
  const by = (factor) => `${percent(Math.abs(factor - 1))} ${factor < 1 ? "lower" : "higher"}`;
  return section("sensitivity", "If costs or prices turn out otherwise",
    `${inMoney(`The net present value of ${leadingName(sizing)}`)}. Upkeep follows the battery's cost. The saving follows the prices, with the battery run in the same way.`,
    ratio > 0 && html("p", { class: "finding" }, `It breaks even if the battery's cost is ${by(ratio)}, or if prices are ${by(1 / ratio)}.`),
    table([
      ["", cost_change.map((share) => change("Battery cost", share))],
      ...price_change.map((share, p) => [change("Prices", share), cost_change.map((_, c) => cell(values[c * price_change.length + p]))]),
    ], cost_change.indexOf(0)));
}
