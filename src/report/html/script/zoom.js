// Zooming. Panels whose horizontal axes have the same name and unit share one zoom.

const zooms = new Map();
const zoomStatus = statusBar.appendChild(html("span", { id: "zoomed" }));

/** The zoom of an axis: its ranges so far, the present one last, and the panels that follow it. */
function zoomOf(axis) {
  const key = JSON.stringify([axis.name, axis.unit]);
  if (!zooms.has(key)) zooms.set(key, { axis, ranges: [], panels: [] });
  return zooms.get(key);
}

function setRanges(zoom, ranges) {
  zoom.ranges = ranges;
  zoom.panels.forEach((panel) => panel.draw());
  const status = (it) => {
    const [from, to] = it.ranges.at(-1);
    const count = digitsFor(Math.max(Math.abs(from), Math.abs(to)), (to - from) / 100);
    const back = button("Back", () => setRanges(it, it.ranges.slice(0, -1)));
    return html(
      "span",
      {},
      reading(it.axis, from, to, count),
      " ",
      back,
      " ",
      button("Reset", () => setRanges(it, [])),
    );
  };
  zoomStatus.replaceChildren(...[...zooms.values()].filter((it) => it.ranges.length).map(status));
}

/** Zooms to a range, unless it is too narrow for its ends to be told apart. */
function zoomTo(zoom, from, to) {
  if (to - from > 1e-13 * Math.abs(to)) setRanges(zoom, [...zoom.ranges, [from, to]]);
}

/** The part of the zoom's range within `whole`; null if there is no zoom or no such part. */
function zoomedPart(zoom, whole) {
  const [from, to] = zoom.ranges.at(-1) ?? [];
  const part = [Math.max(from, whole[0]), Math.min(to, whole[1])];
  return part[0] < part[1] ? part : null;
}
