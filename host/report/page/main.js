// Unpacks the data and lays the page out.

async function unpacked(base64) {
  const bytes = Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"))).json();
}

/** What the page is about, in a few words. */
function subject({ about, settings }) {
  const given = ["data", "devices", "capacity", "power"].map((name) => settings.find(([key]) => key === name)?.[1]);
  return [about.problem && `${about.problem} problem`, ...given].filter(Boolean);
}

async function drawPage() {
  const page = await unpacked(document.getElementById("data").textContent);
  stylePolicies(page.sweep?.policies ?? page.totals?.rows.map((row) => row.name) ?? [page.about.policy]);
  document.querySelector("header").append(html("p", {}, page.answer.slice(1).join(" ")));
  document.querySelector(".file").append(...subject(page).map((text) => html("span", {}, text)));
  const sections = [sweepSection, sizingSection, savingsSection, earningsSection, cumulativeSection, distributionSection, fanSection, traceSection, inputsSection, devicesSection, valueSection, dataSection, settingsSection];
  const main = filled(document.querySelector("main"), {}, sections.map((make) => make(page)));
  if (page.totals) main.querySelector(".chapter")?.append(note(page.totals.answer.join(" ")));
  drawFigures();

  let width = main.clientWidth;
  addEventListener("resize", () => {
    if (width !== (width = main.clientWidth)) drawFigures();
  });
}

const drawn = drawPage().catch((error) => {
  document.querySelector("main").append(note(`This page could not be drawn (${error.message}). It needs a browser from 2023 or later.`));
  throw error;
});
