// A sweep as curves along one axis and a heat map over two, with menus for the measure and the other axes.

const MEASURE_TITLES = { mean: "", p05: "5th percentile of ", p50: "median ", p95: "95th percentile of ", cvar95: "worst 5% of " };
const MAX_ROWS = 100;

function measureTitle(sweep, measure) {
  const [, total, statistic] = measure.name.match(/^(cost|profit|saving)_(mean|p05|p50|p95|cvar95)$/) ?? [];
  if (total) return withUnits(capital(MEASURE_TITLES[statistic] + total), measure.units);
  if (measure.name === "gap_closed") return `Gap closed (${measure.meaning})`;
  if (measure.name === "cycles") return "Full cycles (count)";
  if (measure.name !== "saving") return metricTitle(measure);
  const gain = gainWord(sweep.measures.some(({ name }) => name === "cost_mean") ? "cost" : "profit");
  return withUnits(`${gain} ${against(sweep.policies[sweep.base])}`, measure.units);
}

/** An axis with its places in rising order, and their names. */
function orderedAxis({ name, units, values }) {
  const numeric = typeof values[0] !== "string";
  const places = range(values.length).sort((a, b) => (numeric ? values[a] - values[b] : 0));
  const label = withUnits(capital(spaced(name)), units);
  return { label, numeric, places, values: places.map((i) => values[i]), names: places.map((i) => (numeric ? exact(values[i]) : values[i])) };
}

function sweepSection({ sweep, settings }) {
  if (!sweep) return null;
  const axes = sweep.axes.map(orderedAxis);
  const styles = sweep.policies.map((name) => policyStyles.get(name));
  const byLength = range(axes.length).sort((a, b) => axes[b].places.length - axes[a].places.length);
  const chosen = {
    measure: Math.max(0, sweep.measures.findIndex(({ name }) => name === sweep.measure)),
    across: byLength.find((a) => axes[a].numeric && axes[a].places.length > 2) ?? byLength[0],
    policy: sweep.policy,
  };
  const place = [...sweep.best];
  const body = html("div");

  /** Where a policy's number is, with some axes moved from their chosen places to these, as [axis, rank]. */
  const indexOf = (policy, ...moved) => {
    const at = [...place];
    for (const [a, rank] of moved) at[a] = axes[a].places[rank];
    return at.reduce((cell, i, a) => cell * axes[a].places.length + i, 0) * styles.length + policy;
  };
  const choice = (label, options, holder, name) =>
    menu(label, options, holder[name], (value) => {
      holder[name] = value;
      draw();
      [...body.querySelectorAll("select")].find((select) => select.name === label)?.focus();
    });
  const axisOptions = (numbers) => numbers.map((a) => [a, axes[a].label]);

  function curves(measure, title) {
    const axis = axes[chosen.across];
    const ranks = range(axis.places.length);
    const series = styles.map((style, policy) => {
      const at = ranks.map((rank) => indexOf(policy, [chosen.across, rank]));
      const y = at.map((i) => measure.values[i]);
      const bound = (side) => measure.half_width && at.map((i, rank) => (measure.half_width[i] == null ? null : y[rank] + side * measure.half_width[i]));
      const dodge = (policy - (styles.length - 1) / 2) * Math.min(0.08, 0.6 / styles.length);
      const x = axis.numeric ? axis.values : ranks.map((rank) => rank + dodge);
      return { ...style, x, y, low: bound(-1), high: bound(1), dots: ranks.length <= 30 || !axis.numeric, whiskers: !axis.numeric };
    }).filter(({ y }) => y.some((value) => value != null));
    const kind = kindFor(axis.values);
    const x = axis.numeric ? { label: axis.label + (kind ? ", log scale" : ""), kind } : { label: axis.label, names: axis.names };
    const format = formatFor(series.flatMap(({ y }) => y));
    return [
      legend(series),
      plot(title, (width) => ({ x, series, height: width < 480 ? 220 : 300 })),
      measure.half_width && note(`${axis.numeric ? "Bands" : "Whiskers"} are 95% intervals of the mean, which may be too narrow to see and are no range for one path. They cover the draw of paths, not how typical the history is.`),
      ranks.length <= MAX_ROWS && folded("These numbers as a table", table([[axis.label, axis.names], ...series.map((one) => [key(one), one.y.map(format)])])),
    ];
  }

  function map(measure, title) {
    const others = byLength.filter((a) => a !== chosen.across && axes[a].places.length > 1);
    if (others.length === 0) return null;
    if (!others.includes(chosen.up)) chosen.up = others[0];
    const { across, up, policy } = chosen;
    const holdsBest = policy === sweep.policy && place.every((i, a) => a === across || a === up || i === sweep.best[a]);
    const ringed = holdsBest && [across, up].map((a) => axes[a].places.indexOf(sweep.best[a]));
    return [
      html("h3", {}, "Over two axes"),
      html("div", { class: "controls" },
        choice("Policy", sweep.policies.map((name, i) => [i, name]), chosen, "policy"),
        others.length > 1 && choice("Rows", axisOptions(others), chosen, "up")),
      heatMap([title, key(styles[policy])], axes[across], axes[up], (i, j) => measure.values[indexOf(policy, [across, i], [up, j])], ringed),
      ringed && note("The outlined combination is the one in the answer."),
    ];
  }

  function draw() {
    const measure = sweep.measures[chosen.measure];
    const title = measureTitle(sweep, measure);
    const held = (axis, a) => a !== chosen.across && choice(axis.label, axis.places.map((i, rank) => [i, axis.names[rank]]), place, a);
    const controls = html("div", { class: "controls" },
      choice("Show", sweep.measures.map((one, i) => [i, measureTitle(sweep, one)]), chosen, "measure"),
      axes.length > 1 && choice("Along", axisOptions(range(axes.length)), chosen, "across"),
      axes.map(held));
    body.replaceChildren(html("div", {}, controls, curves(measure, title), map(measure, title)));
    drawFigures(body);
  }

  draw();
  const drawn = axes.reduce((cells, axis) => cells * axis.places.length, 1);
  const about = [
    axes.length > 1 ? "Each curve follows one axis, with the others held at the values in their menus." : "Each curve is a policy.",
    sweep.axes.some(({ name }) => name === "capacity" || name === "power") && ![...sweep.axes, ...settings].some((one) => (one.name ?? one[0]) === "wear") &&
      "The price of the battery is not counted; a sizing weighs it against the saving.",
    drawn < sweep.cells && `To keep the page small it holds ${whole(drawn)} of the ${whole(sweep.cells)} combinations, the best among them.`,
  ];
  return [
    section("sweep", "The sweep", about.filter(Boolean).join(" "), body),
    html("div", { class: "chapter" }, html("h2", {}, `A closer look at ${sweep.cell}`)),
  ];
}
