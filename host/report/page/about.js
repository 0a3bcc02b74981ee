// The warnings, the assumptions and the data's gaps; and an appendix, which alone may name files and flags.

const MAX_GAPS_LISTED = 8;
const linesOf = (text) => String(text ?? "").split("\n").filter(Boolean);

/** Advice on flags comes last, in brackets. Any other flag, as older files have, is written as words. */
const withoutFlags = (text) => text.replace(/ \([^()]*--[^()]*\)$/, "").replace(/--([a-z-]+)/g, (_, flag) => flag.replaceAll("-", " "));

function warningsSection({ about }) {
  const warnings = linesOf(about.warnings).map((line) => `${capital(withoutFlags(line))}.`);
  return warnings.length > 0 && section("warnings", "Before you decide", null, bullets(warnings));
}

function assumptionsSection({ assumptions, about, totals, policies }) {
  const policy = policies.find(({ name }) => name === (totals?.rows[totals.lead].name ?? about.policy));
  return section("assumptions", "Assumptions", null, bullets([
    ...assumptions,
    policy && `The controller is the policy ${policy.name}: ${policy.title}. It ${policy.action}.`,
    `Money is in ${about.currency || "the currency of the prices"}.`,
  ].filter(Boolean)));
}

function gapsTable({ gaps, clock }) {
  const runs = gaps.runs.slice(0, MAX_GAPS_LISTED);
  const columns = [
    [clock.dated ? clockAxis(clock).label.replace("Time", "From") : "From step", runs.map(([first]) => (clock.dated ? moment(timeAt(clock, first)) : whole(first)))],
    ["Steps", runs.map(([, count]) => whole(count))],
    clock.dated && ["Length", runs.map(([, count]) => duration(count * clock.step))],
  ];
  return [html("h3", {}, gaps.count > runs.length ? `The ${runs.length} longest gaps` : "The gaps"), table(columns)];
}

/** How the simulated paths compare with the history that they were made from. */
function diagnosticsTable({ about }) {
  const names = Object.keys(about).filter((name) => name.startsWith("history_")).map((name) => name.slice("history_".length));
  if (names.length === 0) return null;
  const title = (name) => withUnits(capital(spaced(name.replace(/_mw$/, ""))), name.endsWith("_mw") ? "MW" : /^price(?!.*(correlation|share))/.test(name) ? "currency/MWh" : "");
  const column = (prefix) => names.map((name) => number(about[prefix + name]));
  return folded("How the paths compare with the history", table([["Statistic", names.map(title)], ["History", column("history_")], ["Paths", column("scenarios_")]]));
}

function dataSection(page) {
  const { about, gaps, clock } = page;
  const summary = gaps?.count > 0
    ? `The scored data has ${counted(gaps.count, "gap")}, in ${whole(gaps.steps)} of its ${whole(clock.steps)} steps (${percent(gaps.steps / clock.steps)}). Those steps are skipped for every policy.`
    : gaps ? "The scored data has no gaps."
    : about.skipped_steps > 0 ? `${counted(about.skipped_steps, "step")} with gaps went unscored.`
    : about.input_sha256 || about.train_steps > 0 ? null : "No file was read: the paths come from the model in the settings.";
  const step = clock?.dated ? clock.step : about.step_seconds;
  const facts = [
    clock?.dated && ["Scored from", moment(clock.start)],
    clock?.dated && ["Scored until", moment(timeAt(clock, clock.steps))],
    step > 0 && ["Step", duration(step)],
    about.train_steps > 0 && ["Training steps", whole(about.train_steps)],
    about.scored_years > 0 && ["Time scored", duration(Math.round(about.scored_years * 365 * 86400))],
    about.steps > 0 && !page.sizing && [page.totals?.paths > 1 ? "Steps in a path" : "Scored steps", whole(about.steps)],
    about.next_time != null && ["Next step to control", moment(about.next_time)],
    about.stored_mwh != null && ["Stored at that step", `${number(about.stored_mwh)} MWh`],
    ...(gaps?.series ?? []).map(({ name, steps }) => [`Steps with no ${spaced(name)}`, whole(steps)]),
  ];
  return section("data-notes", "Data and gaps", summary, pairs(facts.filter(Boolean)), gaps?.count > 0 && gapsTable(page),
    diagnosticsTable(page));
}

function shortList(text) {
  const items = text.split(",");
  return items.length > 6 && text.length > 80 ? `${items[0]}, … (${items.length} values)` : text.replace(/,(?=\S)/g, ", ");
}

function appendixSection({ about, titles, settings, name: file }) {
  const notes = [...linesOf(about.notes), ...linesOf(about.warnings).filter((line) => line.includes("--")).map((line) => `Warning: ${line}`)];
  const metrics = Object.entries(about).filter(([name]) => /^(forecast|bounds|contracts|investment)_/.test(name));
  const made = [["Results", file], ["Problem", about.problem], ["Command", about.command], ["Back end", about.backend], ["Device", about.device], ["Seed", about.seed], ["windkeel", about.windkeel_version]];
  return section("appendix", "Appendix", "How this result was made. The command windkeel run makes it again from the file of results.",
    notes.length > 0 && [html("h3", {}, "Notes from the run"), bullets(notes)],
    html("h3", {}, "Settings that are not at their defaults"),
    pairs(settings.map(([name, value]) => [name, shortList(value)])),
    metrics.length > 0 && [html("h3", {}, "Other results"), pairs(metrics.map(([name, value]) => [withUnits(titles[name] ?? name, name.endsWith("_mw") ? "MW" : ""), number(value)]))],
    html("h3", {}, "Made with"),
    pairs(made.filter(([, value]) => value != null && value !== "")),
    about.study && folded("The whole study", html("pre", { class: "study" }, about.study)),
    about.input_sha256 && folded("SHA-256 of the inputs", html("pre", {}, about.input_sha256)));
}
