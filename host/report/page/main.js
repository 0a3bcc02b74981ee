// Unpacks the data and lays the page out.

async function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** What the page is about, in a few words. */
function subject({ about, settings }) {
  const given = ["capacity", "power"].map((name) => settings.find(([key]) => key === name)?.[1]);
  return [about.problem && `${about.problem} problem`, ...given].filter(Boolean);
}

/** Figures are drawn again at the width of the paper, so that their text keeps its size, and folds are opened. */
function prepareForPrinting() {
  let closed = [];
  addEventListener("beforeprint", () => {
    closed = [...document.querySelectorAll("details:not([open])")];
    for (const fold of closed) fold.open = true;
    document.body.classList.add("printing");
    drawFigures();
  });
  addEventListener("afterprint", () => {
    for (const fold of closed) fold.open = false;
    document.body.classList.remove("printing");
    drawFigures();
  });
}

async function drawPage() {
  const page = await unpacked(document.getElementById("data").textContent);
  currency = String(page.about.currency || currency);
  stylePolicies(page.sweep?.policies ?? page.totals?.rows.map((row) => row.name) ?? [page.about.policy]);
  document.querySelector("header").append(html("p", {}, page.answer.slice(1).join(" ")));
  document.querySelector(".subject").append(...subject(page).map((text) => html("span", {}, text)));
  const sections = [
    warningsSection, sweepSection, sizingSection, cashFlowSection, sensitivitySection, yearlySavingSection,
    savingsSection, earningsSection, savingSpreadSection, calendarSection, billsSection, assumptionsSection, dataSection, sizesSection,
    cumulativeSection, distributionSection, fanSection, traceSection, inputsSection, devicesSection, valueSection, appendixSection,
  ];
  const main = filled(document.querySelector("main"), {}, sections.map((make) => make(page)));
  if (page.totals) main.querySelector(".chapter")?.append(note(page.totals.answer.join(" ")));
  drawFigures();
  prepareForPrinting();

  let width = main.clientWidth;
  addEventListener("resize", () => {
    if (width !== (width = main.clientWidth)) drawFigures();
  });
}

const drawn = drawPage().catch((error) => {
  document.querySelector("main").append(note(`This page could not be drawn (${error.message}). It needs a browser from 2023 or later.`));
  throw error;
});
