// The dispatch trace: a plot for each quantity, all zoomed together. Places along it are counted in steps.

const INPUT_TITLES = new Map([["MW", "Power"], ["kW", "Power"], ["MWh", "Energy"], ["kWh", "Energy"], ["currency/MWh", "Prices"], ["currency/kWh", "Prices"]]);
const MIN_STEPS_SHOWN = 6;

const timeAt = (clock, step) => clock.start + step * clock.step;

function clockAxis(clock) {
  if (!clock.dated) return { kind: "count", label: "Time (steps)" };
  return { kind: "time", label: clock.zone === "UTC" ? "Time (UTC)" : "Time (the data's own clock)" };
}

/** Line number `n` over the steps [from, to), as a line of steps or, if they are too many to see, their envelope. */
function windowOf(trace, clock, n, from, to, pixels) {
  const layer = trace.layers.find(({ first, count }) => first <= from && to <= first + count);
  const { low, high = low } = layer.series[n];
  const merged = (to - from) / layer.every > 2 * pixels ? Math.ceil((to - from) / layer.every / pixels) : 1;
  const first = Math.floor((from - layer.first) / layer.every);
  const places = multiples(0, Math.ceil((to - layer.first) / layer.every) - 1 - first, merged).map((i) => first + i);
  const x = places.map((i) => timeAt(clock, layer.first + i * layer.every));
  if (merged * layer.every > 1) {
    const reduced = (values, side) => places.map((i) => extent(values.slice(i, i + merged))[side]).map((y) => (Number.isFinite(y) ? y : null));
    return { x, end: timeAt(clock, to), low: reduced(low, 0), high: reduced(high, 1), weight: 0.6 };
  }
  if (!trace.lines[n].name.endsWith("soc")) return { x, end: timeAt(clock, to), y: places.map((i) => low[i]), weight: 1.4 };
  const ends = [first - 1, ...places]; // a level is that at the end of its step
  return { x: ends.map((i) => timeAt(clock, layer.first + i + 1)), y: ends.map((i) => low[i] ?? null), weight: 1.6 };
}

/** Inputs share a plot if they share units, and policies share one for each quantity. */
function panelsOf(lines) {
  const panels = new Map();
  lines.forEach((line, n) => {
    const id = line.policy ? `of policies: ${line.name}` : line.units;
    if (!panels.has(id)) panels.set(id, []);
    const style = line.policy && !line.device ? policyStyles.get(line.policy) : { name: line.device || line.meaning, ...otherStyle(panels.get(id).length) };
    panels.get(id).push({ ...line, n, style });
  });
  return [...panels.values()];
}

function panelCaption(lines) {
  const { policy, meaning, units, device } = lines[0];
  if (device) return [`Stored under ${policy} (% of capacity)`, ...lines.map((line) => key(line.style))];
  if (policy || lines.length === 1) return withUnits(capital(meaning), units);
  return [withUnits(INPUT_TITLES.get(units) ?? "Inputs", units), ...lines.map((line) => key(line.style))];
}

function traceSection({ trace, clock, gaps, totals, cumulative, traced_path }) {
  if (!trace) return null;
  const shown = new Set([totals.rows[totals.lead].name]);
  const where = html("output");
  let [from, to] = trace.week;

  const show = (first, last) => {
    const count = Math.min(clock.steps, Math.max(Math.round(last - first), MIN_STEPS_SHOWN));
    from = clamp(Math.round((first + last - count) / 2), 0, clock.steps - count);
    to = from + count;
    const ends = [from, to].map((step) => (clock.dated ? moment(timeAt(clock, step)) : `step ${whole(step)}`));
    where.textContent = `${ends[0]} to ${ends[1]}`;
    drawFigures(plots);
  };
  const zoom = (...times) => show(...times.map((time) => (time - clock.start) / clock.step));
  const panel = (lines, i, all) =>
    plot(panelCaption(lines), (width) => ({
      x: { ...clockAxis(clock), ...(i + 1 < all.length && { label: null }), range: [timeAt(clock, from), timeAt(clock, to)] },
      y: { include: [0] },
      series: lines
        .filter((line) => !line.policy || line.device || shown.has(line.policy))
        .map((line) => ({ ...line.style, ...windowOf(trace, clock, line.n, from, to, width) })),
      gaps: gaps.runs
        .filter(([first, count]) => first < to && first + count > from)
        .map(([first, count]) => [timeAt(clock, first), timeAt(clock, first + count)]),
      height: 130,
      left: 48,
      zoom,
    }));
  const plots = html("div", { class: "zoomable" }, panelsOf(trace.lines).map(panel));

  const button = (text, title, window) => html("button", { title, "aria-label": title, click: () => show(...window(to - from)) }, text);
  const chosen = cumulative && totals.lead !== totals.base && trace.week[1] - trace.week[0] < clock.steps;
  const controls = [
    button("←", "Earlier", (span) => [from - span / 2, to - span / 2]),
    button("→", "Later", (span) => [from + span / 2, to + span / 2]),
    button("+", "Zoom in", (span) => [from + span / 4, to - span / 4]),
    button("−", "Zoom out", (span) => [from - span / 2, to + span / 2]),
    button("All", "Show all", () => [0, clock.steps]),
    chosen && button(clock.dated ? "Best week" : "Best stretch", "Back to where it opened", () => trace.week),
  ];
  show(from, to);

  const [fine, coarse] = trace.layers;
  const about = [
    traced_path != null && `This is path ${traced_path} alone.`,
    chosen && `It opens on the ${clock.dated ? "week" : "stretch"} in which ${totals.rows[totals.lead].name} gains most ${against(totals.rows[totals.base].name)}.`,
    "Where steps are too many to see, a band runs from their least to their greatest.",
    coarse && `Single steps are kept for the ${clock.dated ? counted(Math.floor((fine.count * clock.step) / 86400), "day") : counted(fine.count, "step")} around the opening view, and bands of ${counted(coarse.every, "step")} elsewhere.`,
    gaps.count > 0 && "Gaps in the data are shaded.",
  ];
  return section("dispatch", "Dispatch", [about.filter(Boolean).join(" "), onScreen(" Drag across a plot to zoom, and choose the policies to show.")],
    toggles(stylesOf(totals), shown, plots), html("div", { class: "controls" }, controls, where), plots);
}
