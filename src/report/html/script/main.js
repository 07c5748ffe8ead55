// Brings the page to life. Until this has run, and in print, the figures are the pictures in the page.

const figures = [...document.querySelectorAll("figure")].map((element, index) => ({
  element,
  content: data.figures[index],
}));
const panels = [];

function addChart(element, { title, notes, panels: contents }) {
  const height = [280, 210][contents.length - 1] ?? 160;
  const own = contents.map((content) => new Panel(content, height));
  // Panels with the same legend share the first one's.
  const legends = own.map((panel) => panel.element.querySelector(".legend"));
  legends.filter((legend, index) => legend.isEqualNode(legends[index - 1])).forEach((it) => it.remove());
  const heading = [html("h3", {}, title), ...notes.map((note) => html("div", { class: "note" }, note))];
  element.prepend(
    html(
      "div",
      { class: "chart" },
      heading,
      own.map((panel) => panel.element),
    ),
  );
  element.classList.add("redrawn");
  own.forEach((panel) => panel.draw());
  panels.push(...own);
}

function panelsOf(name) {
  return figures.find(({ element }) => element.id === `plot-${name}`)?.content?.panels ?? [];
}

for (const { element, content } of figures) {
  if (content?.panels.length) addChart(element, content);
}
for (const { element, content } of figures) {
  const picture = element.querySelector(".picture");
  if (content?.regions.length) addRegions(picture, content);
  if (content?.map)
    addSlider(picture, new NetworkMap(picture, content), panelsOf("occupancy"), panelsOf("frequency"));
}
document.querySelectorAll("table").forEach(enhanceTable);

const HELP =
  "Drag across a plot to zoom, and double-click it to go back. Point for a value. Click a curve, a row or a part of a picture to light it up everywhere; Escape clears that.";
document.querySelector("nav").after(html("p", { class: "help" }, HELP));
addEventListener("keydown", ({ key }) => key === "Escape" && pick(null));

let drawnWidth = document.body.clientWidth;
new ResizeObserver(() => {
  if (drawnWidth === document.body.clientWidth) return;
  drawnWidth = document.body.clientWidth;
  requestAnimationFrame(() => panels.forEach((panel) => panel.draw()));
}).observe(document.body);

// The page opens on the subject of its first problem.
const firstProblem = document.querySelector("dt.problem + dd[data-subject]");
if (firstProblem) pick(firstProblem.dataset.subject);
