// A bar for each policy or input, with its interval.

/** `rows` have a policy's `name` or a `name` and a `colour`, a `value`, and `low` and `high` or null. */
function bars(caption, label, rows) {
  const format = formatFor(rows.map((row) => row.value));
  return figure(caption, (width) => {
    const pitch = 32;
    const names = Math.min(width / 3, extent(rows.map((row) => widthOf(row.name, 13)))[1]);
    const amounts = extent(rows.map((row) => widthOf(format(row.value), 13)))[1];
    const [left, right, bottom] = [names + 12, width - amounts - 14, 10 + pitch * rows.length];
    const x = scale({}, roomy(extent([0], rows.flatMap((row) => [row.value, row.low, row.high]))), [left, right], width < 480 ? 60 : 100);
    const bar = (row, i) => {
      const y = 6 + pitch * (i + 0.5);
      const [from, to] = extent([x.at(0), x.at(row.value)]);
      const { colour } = row.colour ? row : policyStyles.get(row.name);
      const look = seesTheFuture(row.name) ? { fill: "#e6e9ed", stroke: colour, "stroke-dasharray": "4 3" } : { fill: colour };
      const whisker = row.high > row.low && `M${x.at(row.low)},${y - 5}v10m0,-5H${x.at(row.high)}m0,-5v10`;
      return [
        svg("text", { class: "strong", x: left - 10, y: y + 4, "text-anchor": "end" }, fitted(row.name, names + 1, 13)),
        svg("rect", { x: from, y: y - 10, width: Math.max(1, to - from), height: 20, rx: 2, "data-name": row.name, ...look }),
        whisker && svg("path", { d: whisker, stroke: "#1b2430", "stroke-width": 1.5, fill: "none" }),
        svg("text", { class: "strong", x: width, y: y + 4, "text-anchor": "end" }, format(row.value)),
      ];
    };
    const rule = ([value]) => svg("line", { class: value === 0 ? "axis" : "grid", x1: x.at(value), x2: x.at(value), y1: 4, y2: bottom });
    return { height: bottom + 44, parts: [x.ticks.map(rule), rows.map(bar), bottomAxis(x, label, left, right, bottom, width)] };
  });
}
