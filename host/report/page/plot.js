// Lines and bands over an x axis.
//
// A series has `name`, `colour`, `dash`, `x`, and a line `y` or a band `low` and `high` or both; null is a gap.
// With `end`, each value holds from its x to the next, and the last until `end`. A band with no line is an
// envelope of many steps, unless it has a `wash`: the opacity of a plain fill. With `columns`, each y is a bar from 0.

/** The runs of places at which a list has numbers. */
function runsOf(values) {
  const runs = [];
  values.forEach((value, i) => {
    if (value == null) return;
    if (i === 0 || values[i - 1] == null) runs.push([]);
    runs.at(-1).push(i);
  });
  return runs;
}

function marksOf(series, x, y) {
  const point = (along, up) => `${x.at(along).toFixed(1)},${clamp(y.at(up), -1e5, 1e5).toFixed(1)}`;
  const points = (values, run) =>
    run.flatMap((i) => {
      const own = point(series.x[i], values[i]);
      return series.end == null ? own : [own, point(series.x[i + 1] ?? series.end, values[i])];
    });
  const pen = { stroke: series.colour, "stroke-linejoin": "round", "stroke-dasharray": series.dash, "data-name": series.name };
  if (series.columns) {
    const column = (at, i) => `M${point(at - 0.35, 0)}L${point(at - 0.35, series.y[i])}L${point(at + 0.35, series.y[i])}L${point(at + 0.35, 0)}Z`;
    return svg("path", { d: series.x.map(column).join(""), fill: series.colour, "data-name": series.name });
  }
  const marks = [];
  if (series.low && series.whiskers) {
    const d = runsOf(series.low).flat().map((i) => `M${point(series.x[i], series.low[i])}L${point(series.x[i], series.high[i])}`);
    marks.push(svg("path", { d: d.join(""), stroke: series.colour, "stroke-width": 2 }));
  } else if (series.low) {
    const d = runsOf(series.low).map((run) => `M${[...points(series.high, run), ...points(series.low, run).reverse()].join("L")}Z`);
    const wash = series.wash ?? (series.y ? 0.18 : null);
    const look = wash ? { "fill-opacity": wash } : { ...pen, "fill-opacity": 0.4, "stroke-width": series.weight ?? 1 };
    marks.push(svg("path", { d: d.join(""), fill: series.colour, ...look }));
  }
  if (!series.y) return marks;
  if (!series.whiskers) {
    const d = runsOf(series.y).map((run) => `M${points(series.y, run).join("L")}`);
    marks.push(svg("path", { d: d.join(""), fill: "none", "stroke-width": series.weight ?? 2, ...pen }));
  }
  for (const i of series.dots || series.x.length === 1 ? runsOf(series.y).flat() : []) {
    marks.push(svg("circle", { cx: x.at(series.x[i]), cy: y.at(series.y[i]), r: series.whiskers ? 5 : 3.5, fill: series.colour, stroke: "#fff" }));
  }
  return marks;
}

/** The place in a series that the pointer is on. */
function placeAt(series, x, pixel) {
  if (series.end != null) return Math.max(0, series.x.findLastIndex((value) => x.at(value) <= pixel));
  const distances = series.x.map((value) => Math.abs(x.at(value) - pixel));
  return distances.indexOf(extent(distances)[0]);
}

function readingOf(series, i) {
  const spread = series.low?.[i] != null && series.low[i] !== series.high[i] && `${number(series.low[i])} to ${number(series.high[i])}`;
  if (!series.y) return spread || number(series.low[i]);
  return number(series.y[i]) + (spread && !series.wash ? ` (${spread})` : "");
}

function xRange(axis, series) {
  if (axis.range) return axis.range;
  if (axis.names) return [-0.5, axis.names.length - 0.5];
  return roomy(extent(...series.map((one) => one.x), series.map((one) => one.end)));
}

/**
 * `caption` names the y axis. `make(width)` gives `series` and the axes `x` and `y`, and may give `height`,
 * `left` (a margin, to align plots), `gaps` (ranges of x to shade), `star` ({x, y, text}) and `zoom(from, to)`.
 */
function plot(caption, make) {
  return Object.assign(figure(caption, draw), { className: "plot" });

  function draw(width, node) {
    const spec = make(width);
    const { series, star } = spec;
    const [top, bottom] = [10, spec.height ?? (width < 480 ? 200 : 250)];
    const held = extent(...series.flatMap((one) => [one.y, one.low, one.high]), spec.y?.include);
    const y = scale({}, roomy([Math.max(held[0], spec.y?.floor ?? -Infinity), held[1]], star ? 0.12 : 0.04), [bottom, top], 34);
    const [left, right] = [spec.left ?? 12 + extent(y.ticks.map(([, text]) => widthOf(text)))[1], width - 6];
    const inset = series.some((one) => one.dots) && !spec.x.names ? 14 : 0;
    const x = scale(spec.x, xRange(spec.x, series), [left + inset, right - inset], 80);
    const box = { x: left, y: top, width: right - left, height: bottom - top + 1 };

    const rule = ([value, text]) => [
      svg("line", { class: value === 0 ? "axis" : "grid", x1: left, x2: right, y1: y.at(value), y2: y.at(value) }),
      svg("text", { x: left - 7, y: y.at(value) + 4, "text-anchor": "end" }, text),
    ];
    const shade = ([from, to]) => svg("rect", { ...box, class: "gap", x: x.at(from), width: Math.max(1, x.at(to) - x.at(from)) });
    const clipped = svg("svg", { ...box, viewBox: Object.values(box).join(" ") }, (spec.gaps ?? []).map(shade), series.map((one) => marksOf(one, x, y)));
    const starred = star && [
      svg("circle", { cx: x.at(star.x), cy: y.at(star.y), r: 8, fill: "none", stroke: "#1b2430", "stroke-width": 1.5 }),
      svg("text", { class: "halo", x: clamp(x.at(star.x), left + widthOf(star.text) / 1.8, right - widthOf(star.text) / 1.8), y: y.at(star.y) - 14, "text-anchor": "middle" }, star.text),
    ];
    const parts = [y.ticks.map(rule), clipped, starred, bottomAxis(x, spec.x.label, left, right, bottom, width), pointer(node, spec, x, box)];
    return { height: bottom + (spec.x.label ? 44 : 24), parts };
  }
}

/** Reads values out under the pointer, and zooms to what it drags over. */
function pointer(node, spec, x, box) {
  const cursor = svg("line", { class: "axis", y1: box.y, y2: box.y + box.height, visibility: "hidden" });
  const brush = svg("rect", { ...box, class: "brush", width: 0 });
  const pixelOf = (event) => clamp(node.pixel(event), box.x, box.x + box.width);
  const named = spec.series.filter((one) => one.name && one.x.length > 0);
  let anchor = null;
  const pointermove = (event) => {
    const pixel = pixelOf(event);
    if (anchor != null) filled(brush, { x: Math.min(anchor, pixel), width: Math.abs(pixel - anchor) }, []);
    if (named.length === 0) return;
    const at = named[0].x[placeAt(named[0], x, pixel)];
    const line = named[0].end == null ? x.at(at) : pixel;
    filled(cursor, { x1: line, x2: line, visibility: "visible" }, []);
    const title = spec.x.names?.[Math.round(at)] ?? (spec.x.kind === "time" ? moment(at) : `${spec.x.label ?? "Step"}: ${number(at)}`);
    node.tell(event, title, named.map((one) => [key(one), readingOf(one, placeAt(one, x, pixel))]));
  };
  const pointerdown = (event) => {
    pointermove(event);
    if (!spec.zoom || event.button !== 0) return;
    anchor = pixelOf(event);
    event.target.setPointerCapture(event.pointerId);
  };
  const pointercancel = () => {
    anchor = null;
    brush.setAttribute("width", 0);
  };
  const pointerup = (event) => {
    const ends = extent([anchor, pixelOf(event)]);
    pointercancel();
    if (ends[1] - ends[0] > 6) spec.zoom(...ends.map(x.value));
  };
  const pointerleave = () => cursor.setAttribute("visibility", "hidden");
  return [cursor, brush, svg("rect", { ...box, fill: "transparent", pointermove, pointerdown, pointerup, pointercancel, pointerleave })];
}
