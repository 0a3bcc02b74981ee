// What batteries of each size are worth.

/** The place of the best size, or -1 if none pays. Older files do not say, and always chose by net present value. */
function bestSize({ leading, metrics: { npv } }) {
  if (leading) return leading.pays ? leading.place : -1;
  return extent(npv)[1] > 0 ? npv.indexOf(extent(npv)[1]) : -1;
}

function sizingSection({ sizing, about }) {
  if (!sizing) return null;
  const { capacity, rating, metrics } = sizing;
  const { npv, npv_p05, npv_p95 } = metrics;
  const ratings = rating.values.length;
  const most = extent(npv)[1];
  const best = bestSize(sizing);
  const [energy, power] = [capacity.units, capacity.units.slice(0, -1)];
  const capacities = capacity.values;
  const ratingName = (x) => (x == null ? "no power limit" : rating.name === "power" ? `${exact(x)} ${power}` : `${exact(x)}-hour batteries`);
  const along = (values, r) => values && capacities.map((_, c) => values[c * ratings + r]);
  const lines = (values) =>
    rating.values.map((x, r) => ({ name: ratingName(x), ...orderedStyle(r, ratings), x: capacities, y: along(values, r), dots: true }));
  const kind = kindFor(capacities);
  const x = { label: `Capacity (${energy}${kind ? ", log scale" : ""})`, kind };

  const worth = lines(npv);
  const banded = best >= 0 ? best % ratings : npv.indexOf(most) % ratings;
  const hasInterval = npv_p05?.some((value) => value != null);
  if (hasInterval) Object.assign(worth[banded], { low: along(npv_p05, banded), high: along(npv_p95, banded) });
  // Oversized batteries lose so much that they would flatten the peak.
  const floor = best >= 0 ? Math.min(-most, npv_p05?.[best] ?? 0) : -Infinity;
  const star = best >= 0 && { x: capacities[Math.floor(best / ratings)], y: npv[best] };
  if (star) star.text = `Best: ${exact(star.x)} ${energy}`;
  const text = [
    `Each size was simulated under the ${about.policy} policy, and pays if its net present value is above 0.`,
    hasInterval && `The band is the 90% interval${ratings > 1 ? ` for ${worth[banded].name}` : ""}, from resampling what was scored; it cannot cover a change in prices.`,
    extent(npv)[0] < floor && "Deep losses run off the bottom, and are in the table of every size.",
  ];
  const small = (caption, values, include) => values && plot(caption, () => ({ x, y: { include }, series: lines(values), height: 170 }));
  return section("sizing", "What each size is worth", text.filter(Boolean).join(" "), legend(worth),
    plot(inMoney("Net present value"), (width) => ({ x, y: { include: [0], floor }, series: worth, star, height: width < 800 ? 230 : 330 })),
    html("div", { class: "pair" },
      small(withUnits("Saving when new", "currency a year"), metrics.saving_per_year, [0]),
      small("Present savings over present costs (pays above 1)", metrics.benefit_cost_ratio, [0, 1])));
}

function sizesSection({ sizing }) {
  if (!sizing) return null;
  const { capacity, rating, metrics } = sizing;
  const { npv, npv_p05, npv_p95 } = metrics;
  const column = (title, values, format = formatFor(values ?? [])) => values?.some((value) => value != null) && [title, values.map((value) => format(value))];
  const money = formatFor(npv);
  return section("sizes", inMoney("Every size tried"), metrics.irr?.includes(null) && "A rate of return of none means that no single rate of interest brings the net present value to 0.",
    table([
      [`Capacity (${capacity.units})`, npv.map((_, i) => exact(capacity.values[Math.floor(i / rating.values.length)]))],
      column(`Power (${capacity.units.slice(0, -1)})`, metrics.power_mw, (x) => (x == null ? "no limit" : number(x))),
      column("Net present value", npv),
      npv_p05?.some((value) => value != null) && ["90% interval", npv.map((_, i) => `${money(npv_p05[i])} to ${money(npv_p95[i])}`)],
      metrics.irr && ["Rate of return", metrics.irr.map((rate) => (rate == null ? "none" : percent(rate)))],
      column("Investment", metrics.investment),
      column("Saving a year", metrics.saving_per_year),
      column("Resamples that pay", metrics.pays_share, percent),
      column("Payback (years)", metrics.payback_years, (x) => (x == null ? "never" : x.toFixed(1))),
      column("Cycles a year", metrics.cycles_per_year, whole),
      column("Life (years)", metrics.life_years, (x) => x?.toFixed(1)),
    ], bestSize(sizing)));
}
