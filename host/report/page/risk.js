// How much a saving varies: over paths or resamples, from year to year, and in a year to come.

function savingSpreadSection({ saving_distribution, totals }) {
  if (!saving_distribution) return null;
  const { low, high, counts: [bins], draws } = saving_distribution;
  const { rows, lead, base, paths, measure } = totals;
  const what = gainWord(measure).toLowerCase();
  const y = bins.map((count) => (100 * count) / draws);
  const x = bins.map((_, bin) => low + ((high - low) * bin) / bins.length);
  const series = [{ ...policyStyles.get(rows[lead].name), x, end: high, y, low: y.map(() => 0), high: y, wash: 0.2 }];
  const label = inMoney(`${capital(what)} ${against(rows[base].name)}`);
  return section("saving-spread", `Distribution of the ${what}`,
    paths > 1
      ? `The ${what} of ${rows[lead].name} on each of ${counted(paths, "path")}.`
      : `The ${what} of ${rows[lead].name} if the scored days are drawn again at random, in blocks, ${whole(draws)} times. It shows how much rests on a few days.`,
    plot(`Share of ${paths > 1 ? "paths" : "resamples"} (%)`, () => ({ x: { label, range: [low, high] }, y: { include: [0] }, series, height: 190 })));
}

function calendarSection({ calendar, totals, sizing }) {
  if (!calendar || totals?.rows.length === 1) return null;
  const money = formatFor(calendar.savings.flat());
  const gain = gainWord(totals?.measure);
  const columns = calendar.savings.map((savings, i) => i !== totals?.base && [totals ? key(stylesOf(totals)[i]) : leadingName(sizing), savings.map(money)]);
  return section("calendar", inMoney(`${gain} by calendar year`),
    "Each amount is for the days that were scored in that year, and is not scaled to a whole one.",
    table([["Year", calendar.years.map(String)], ["Days scored", calendar.days.map(number)], ...columns]));
}

function billsSection({ bills, totals }) {
  if (!bills || !totals || bills.bill.length !== totals.rows.length) return null;
  const byPolicy = (rows, format) => table([["Month", bills.months], ...rows.map((row, i) => [key(stylesOf(totals)[i]), row.map(format)])]);
  return section("bills", inMoney("Bill by month"),
    "What the site pays for energy and in charges, less what its exports earn. The first and last months hold only their scored days.",
    byPolicy(bills.bill, formatFor(bills.bill.flat())),
    bills.peak && html("h3", {}, `Highest import (${bills.peak_units})`),
    bills.peak && byPolicy(bills.peak, (peak) => number(peak)));
}

function yearlySavingSection({ sizing }) {
  const { chance, saving_exceeded: savings } = sizing?.leading ?? {};
  if (!chance || savings?.[0] == null) return null;
  const levels = [0.99, 0.9, 0.75, 0.5, 0.1].filter((level) => chance.includes(level));
  const at = (level) => savings[chance.indexOf(level)];
  const money = formatFor(savings);
  const series = [{ name: "chance", ...nthStyle(0), x: savings.toReversed(), y: chance.toReversed().map((share) => 100 * share) }];
  return section("yearly-saving", "Distribution of a year's saving",
    `What ${leadingName(sizing)} may save in its first year. P90 is the saving that is exceeded nine times in ten. It covers chance within the seasons that were scored, and not a change in the level of prices.`,
    plot("Chance of saving at least this much (%)", () => ({
      x: { label: inMoney("Saving in the first year") }, y: { include: [0, 100] }, series, star: { x: at(0.9), y: 90, text: `P90: ${money(at(0.9))}` }, height: 200,
    })),
    table([["", [inMoney("Saving")]], ...levels.map((level) => [`P${whole(100 * level)}`, [money(at(level))]])]));
}
