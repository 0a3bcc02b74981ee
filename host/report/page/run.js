// The sections of a backtest or a Monte Carlo run. Each is null if the file has nothing for it.

const INPUT_SHARE = /^policy_input_(.+)_share$/;
const COST_PART = /^policy_part_(.+)$/;

const stylesOf = (totals) => totals.rows.map((row) => policyStyles.get(row.name));
const bestOf = ({ rows, lead, base }) => (rows[lead].saving < 0 ? base : lead);
const gainWord = (measure) => (measure === "profit" ? "Gain" : "Saving");
const against = (base) => (base === "none" ? "against no battery" : `against ${base}`);
const metricTitle = ({ title, units }) => withUnits(title, units);

function savingsSection({ totals, policies, about: { money_discount } }) {
  if (!totals) return null;
  const { rows, measure, paths } = totals;
  const base = rows[totals.base];
  const others = rows.filter((row) => row !== base);
  const gain = gainWord(measure);
  const hasInterval = others.some((row) => row.high > row.low);
  const money = formatFor(rows.map((row) => row.mean));
  const saved = formatFor(rows.map((row) => row.saving));
  const ofOthers = (cell) => rows.map((row) => (row === base ? "" : cell(row)));
  const about = [
    !hasInterval ? null
    : paths > 1 ? `Bars are means, and whiskers hold the ${gain.toLowerCase()} of nine paths in ten. The interval of the mean says only how exactly that mean is known. Neither covers how typical the history is.`
    : "Whiskers are 90% intervals from resampling the scored days. They cannot cover seasons that are missing or a change in prices.",
    ...rows.filter((row) => seesTheFuture(row.name)).map((row) => `The policy ${row.name} sees the future, so it is only a benchmark and cannot be run.`),
    money_discount < 1 && `Money is discounted by a factor of ${exact(money_discount)} a step.`,
  ];
  const whisker = (row) => paths > 1 && { low: row.saving_p05, high: row.saving_p95 };
  const chart = others.length > 0 &&
    bars(null, inMoney(`${gain} ${against(base.name)}`), others.map((row) => ({ ...row, ...whisker(row), value: row.saving })).sort((a, b) => b.value - a.value));
  const names = () => ["Policy", stylesOf(totals).map(key)];
  const [cycles, ...metrics] = totals.metrics
    .filter((metric) => metric.values.some((x) => x != null) && !INPUT_SHARE.test(metric.name))
    .map((metric) => [metricTitle(metric), metric.values.map(metric.name.endsWith("_share") ? percent : formatFor(metric.values))]);
  return section("savings", others.length > 0 ? `${gain}s by policy` : capital(measure), about.filter(Boolean).join(" "), chart,
    totals.lead_on_next && html("p", { class: "finding" }, `The policy ${totals.lead_on_next}`),
    table([
      names(),
      [inMoney(capital(paths > 1 ? `mean ${measure}` : measure)), rows.map((row) => money(row.mean))],
      hasInterval && paths > 1 && [`${gain} on 9 paths in 10`, ofOthers((row) => `${saved(row.saving_p05)} to ${saved(row.saving_p95)}`)],
      others.length > 0 && [inMoney(paths > 1 ? `Mean ${gain.toLowerCase()}` : gain), ofOthers((row) => saved(row.saving))],
      others.length > 0 && others.every((row) => Math.abs(row.saving) < 10 * base.mean) && [`${gain} (%)`, ofOthers((row) => percent(row.saving / base.mean))],
      hasInterval && [paths > 1 ? "95% interval of the mean" : "90% interval", ofOthers((row) => `${saved(row.low)} to ${saved(row.high)}`)],
      cycles,
    ], bestOf(totals)),
    metrics.length > 0 && folded("More results for each policy", table([names(), ...metrics], bestOf(totals))),
    policyLegend(policies));
}

function earningsSection({ totals }) {
  const parts = (totals?.metrics ?? []).filter(({ name }) => COST_PART.test(name));
  if (!parts.some(({ name }) => name === "policy_part_day_ahead" || name === "policy_part_reserve")) return null;
  const money = formatFor(parts.flatMap(({ values }) => values));
  const earned = (costs) => costs.map((cost) => money(cost == null ? null : -cost));
  return section("earnings", inMoney("Where the money comes from"),
    `What each policy earned in each market${totals.paths > 1 ? ", as a mean over the paths" : ""}. A negative amount is a cost.`,
    table([
      ["Policy", stylesOf(totals).map(key)],
      ...parts.map(({ name, values }) => [capital(spaced(name.match(COST_PART)[1])), earned(values)]),
      ["Total", earned(totals.rows.map((row) => row.mean))],
    ], bestOf(totals)));
}

function cumulativeSection({ cumulative, clock, totals, traced_path }) {
  if (!cumulative) return null;
  const styles = stylesOf(totals);
  const line = ({ steps, values }, i) => ({ ...styles[i], x: steps.map((step) => timeAt(clock, step)), y: values });
  const chart = (caption, lines) => plot(inMoney(caption), () => ({ x: clockAxis(clock), series: lines.map(line) }));
  return section("cumulative", `Cumulative ${totals.measure}`,
    traced_path != null ? `This is path ${traced_path} alone.` : "A steady slope builds up bit by bit. A jump is a single event, which may not come again.",
    legend(styles),
    html("div", { class: "pair" },
      chart(`${capital(totals.measure)} so far`, cumulative.total),
      styles.length > 1 && cumulative.total[totals.base].values.some(Boolean) && chart(`${gainWord(totals.measure)} so far ${against(styles[totals.base].name)}`, cumulative.saving)));
}

function inputsSection({ totals }) {
  const inputs = (totals?.metrics ?? []).filter(({ name, values }) => INPUT_SHARE.test(name) && values.some((x) => x != null));
  if (inputs.length === 0) return null;
  const policy = totals.rows[inputs[0].values.findIndex((x) => x != null)].name;
  const { colour } = policyStyles.get(policy);
  const rows = inputs.map(({ name, values }) => ({ name: name.match(INPUT_SHARE)[1], value: 100 * values.find((x) => x != null), colour }));
  return section("inputs", "Which inputs mattered",
    `Each column was withheld in turn from ${policy} over the last two weeks of training. Its bar shows how far that changed the worth of stored energy, as a share of all the changes. A column that only repeats another has a short bar.`,
    bars(null, "Share of the change (%)", rows.sort((a, b) => b.value - a.value)));
}

function distributionSection({ distribution, totals }) {
  if (!distribution) return null;
  const { low, high, counts } = distribution;
  const { rows, measure, paths } = totals;
  const styles = stylesOf(totals);
  const x = counts[0].map((_, bin) => low + ((high - low) * bin) / counts[0].length);
  const series = counts.map((bins, i) => {
    const [first, last] = [bins.findIndex(Boolean) - 1, bins.findLastIndex(Boolean) + 1];
    const y = bins.map((count, bin) => (bin < first || bin > last ? null : (100 * count) / paths));
    const fill = (i === totals.lead || i === totals.base) && { low: y.map((share) => share && 0), high: y, wash: 0.15 };
    return { ...styles[i], x, end: high, y, ...fill, weight: fill ? 2 : 1.3 };
  });
  const money = formatFor(rows.map((row) => row.mean));
  // A total that never varies would be a spike that flattens the rest.
  const opening = rows.filter((row, i) => i === totals.lead || (row.least < row.most && (i === totals.base || seesTheFuture(row.name))));
  const shown = new Set(opening.map((row) => row.name));
  const axis = { label: inMoney(`${capital(measure)} of a path`), range: [low, high] };
  const chart = html("div", {}, plot("Share of paths (%)", () => ({ x: axis, series: series.filter(({ name }) => shown.has(name)) })));
  const columns = { least: "Least", p05: "5th percentile", p50: "Median", p95: "95th percentile", most: "Greatest", cvar95: "Mean of the worst 5%" };
  return section("distribution", `Distribution of ${measure}`,
    `The total of each of ${counted(paths, "path")}.${distribution.clipped ? " The picture stops short of the outer 0.1% at each end; the table does not." : ""}`,
    toggles(styles, shown, chart), chart,
    table([["Policy", styles.map(key)], ...Object.entries(columns).map(([name, title]) => [title, rows.map((row) => money(row[name]))])], bestOf(totals)));
}

function fanSection({ fan, totals, about }) {
  if (!fan) return null;
  const body = html("div");
  const all = extent(...fan.views.flatMap((view) => view.rows));
  const draw = ({ count, every, rows }) => {
    const seconds = count * about.step_seconds;
    const [perStep, unit] = seconds >= 3 * 86400 ? [about.step_seconds / 86400, "days"] : seconds > 0 ? [about.step_seconds / 3600, "h"] : [1, "steps"];
    const x = rows[0].map((_, i) => ((i * every + 1 + Math.min((i + 1) * every, count)) / 2) * perStep);
    const tile = (style, i) => {
      if (style.name === "none" && totals.rows.length > 1) return null;
      const [p05, p25, p50, p75, p95] = rows.slice(5 * i);
      const { colour } = style;
      const series = [
        { name: "90% of paths", colour, x, low: p05, high: p95, wash: 0.16 },
        { name: "half of paths", colour, x, low: p25, high: p75, wash: 0.3 },
        { name: "median", colour, x, y: p50, weight: 1.4 },
      ];
      return plot([withUnits("Stored", fan.units), key(style)], () => ({
        x: { label: `Time from the start (${unit})`, range: [0, count * perStep] }, y: { include: [0, ...all] }, series, height: 170,
      }));
    };
    body.replaceChildren(html("div", { class: "pair" }, stylesOf(totals).map(tile)));
    drawFigures(body);
  };
  draw(fan.views[0]);
  const span = (steps) => (about.step_seconds > 0 ? duration(steps * about.step_seconds) : counted(steps, "step"));
  const views = fan.views.map(({ count, every }, i) => [i, every > 1 ? `The whole path, as means of ${span(every)}` : `The first ${span(count)}`]);
  return section("fan", "Charge levels",
    `The line is the median of ${counted(fan.paths, "path")}. The dark band holds half of them, and the light band 90%.`,
    views.length > 1 && html("div", { class: "controls" }, menu("Show", views, 0, (i) => draw(fan.views[i]))), body);
}

function devicesSection({ devices, totals }) {
  if (!devices) return null;
  const { names, hours, shares, capacity, kinds } = devices;
  const curves = names.map((name, i) => ({
    name, ...otherStyle(i), x: hours, end: hours.at(-1), y: shares.slice(i * hours.length, (i + 1) * hours.length).map((share) => share && 100 * share),
  }));
  const reaching = (percent) => curves.map(({ y }) => hours[y.findIndex((share) => share >= percent)]).map((time) => (time ? duration(3600 * time) : "never used"));
  const longest = hours[extent([1], curves.map(({ y }) => y.indexOf(100) + 1))[1]] ?? hours.at(-1);
  const kind = kindFor([hours[0], longest]);
  return section("devices", "Devices",
    `How long each kind holds energy between being empty, under ${totals.rows[totals.lead].name}.${kinds > names.length ? ` These are the largest ${names.length} of ${whole(kinds)} kinds.` : ""}`,
    legend(curves),
    plot("Spells this long or shorter (%)", () => ({ x: { label: `Holding time (h${kind ? ", log scale" : ""})`, kind, range: roomy([hours[0], longest]) }, y: { include: [0, 100] }, series: curves })),
    table([["Kind", curves.map(key)], [withUnits("Capacity", capacity.units), capacity.values.map(number)], ["Median spell", reaching(50)], ["95th percentile", reaching(95)]]));
}

function valueSection({ value, about: { step_seconds } }) {
  if (!value) return null;
  const levels = value.level.values;
  const phases = value.phases ?? [0];
  const curves = phases.map((phase, i) => ({
    ...(phases.length > 1 ? { name: phase > 0 ? `${duration(phase * step_seconds)} later` : "at the hour that training starts", ...orderedStyle(i, phases.length) } : { name: "value", colour: policyStyles.get(value.meaning.split(/\W+/).find((word) => policyStyles.has(word)))?.colour ?? "#332288" }),
    x: levels,
    y: value.values.slice(i * levels.length, (i + 1) * levels.length),
  }));
  const sign = /cost/.test(value.meaning) ? -1 : 1;
  const slopes = curves.map(({ y, ...curve }) => ({
    ...curve,
    x: levels.slice(0, -1),
    end: levels.at(-1),
    y: levels.slice(1).map((level, j) => (sign * (y[j + 1] - y[j])) / (level - levels[j])).map((slope) => (Number.isFinite(slope) ? slope : null)),
  }));
  const x = { label: withUnits("Stored energy", value.level.units) };
  const about = [
    `The ${value.meaning}, for each level of charge${value.states > 1 ? `, as a plain mean over ${whole(value.states)} other states` : ""}.`,
    "Its slope is what more energy in store is worth: the policy charges when energy costs less than that, after losses, and discharges when it fetches more.",
    phases.length > 1 && "Each curve is a time of day.",
  ];
  return section("value", "Value function", about.filter(Boolean).join(" "), phases.length > 1 && legend(curves),
    html("div", { class: "pair" },
      plot(withUnits(sign < 0 ? "Expected cost" : "Expected value", value.units), () => ({ x, series: curves })),
      plot(withUnits("Worth of stored energy", `${value.units}/${value.level.units}`), () => ({ x, y: { include: [0] }, series: slopes }))));
}
