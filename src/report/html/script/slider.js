// The time slider under the map, which colours links and nodes by the curves of their panels.

/** How long playing the whole run takes. */
const PLAY_MILLISECONDS = 10000;
const LINK_COLOURS = [
  [33, 102, 172],
  [146, 197, 222],
  [205, 205, 195],
  [253, 184, 99],
  [179, 88, 6],
];
const NODE_COLOURS = [
  [128, 90, 190],
  [190, 175, 225],
  [245, 245, 240],
  [150, 212, 150],
  [40, 150, 80],
];

function colourAt(colours, share) {
  const place = Math.min(Math.max(share, 0), 1) * (colours.length - 1);
  const index = Math.min(Math.floor(place), colours.length - 2);
  const mix = (low, part) => Math.round(low + (colours[index + 1][part] - low) * (place - index));
  return `rgb(${colours[index].map(mix).join(", ")})`;
}

/** The panels of one plot as a source of colours. Panels of the same quantity share a scale. */
class Colouring {
  constructor(panels, colours) {
    this.colours = colours;
    const curvesOf = (panel) => panel.curves.filter((curve) => curve.form === "ribbon" && curve.subject);
    const drawn = panels.filter((panel) => curvesOf(panel).length);
    // Panels with the same title show different subjects over the same time.
    const source = (title) => {
      const own = drawn.filter((panel) => panel.title === title);
      const alike = drawn.filter((panel) => panel.y.name === own[0].y.name).flatMap(curvesOf);
      const [low, high] = extent(alike.flatMap((curve) => curve.columns.slice(1))) ?? [0, 0];
      const reach = Math.max(-low, high);
      return {
        title,
        axis: own[0].y,
        curves: new Map(own.flatMap(curvesOf).map((curve) => [curve.subject, curve.columns])),
        times: curvesOf(own[0]).at(-1).columns[0],
        range: low < 0 && high > 0 ? [-reach, reach] : [low, high],
      };
    };
    this.sources = [...new Set(drawn.map((panel) => panel.title))].map(source);
    this.subjects = new Set(this.sources.flatMap(({ curves }) => [...curves.keys()]));
    this.key = html("span", { class: "key" });
  }

  /** Chooses the panel for a time, and shows its scale. */
  setTime(time) {
    this.time = time;
    const distance = ({ times }) => outside(time, times[0], times.at(-1));
    this.source = this.sources.reduce((best, source) => (distance(source) < distance(best) ? source : best));
    const { axis, range } = this.source;
    const gradient = `linear-gradient(to right, ${this.colours.map((colour) => `rgb(${colour})`)})`;
    const bar = html("i", { style: `background: ${gradient}` });
    const whose = [...this.source.curves.keys()][0][0] === "l" ? "Links" : "Nodes";
    this.key.replaceChildren(
      `${whose}, ${axis.name.toLowerCase()}: ${digits(range[0], 3)}`,
      bar,
      quantity(axis, range[1], range[1], 3),
    );
  }

  /** A subject's least and greatest value round the time, or null if it has none. */
  spanOf(key) {
    const [times, lows, highs] = this.source?.curves.get(key) ?? [];
    const row = times && nearestIndex(times, this.time);
    return times && !Number.isNaN(lows[row]) ? [lows[row], highs[row]] : null;
  }

  colourOf(key) {
    const [span, [low, high]] = [this.spanOf(key), this.source.range];
    return span
      ? colourAt(this.colours, high > low ? ((span[0] + span[1]) / 2 - low) / (high - low) : 0.5)
      : "";
  }
}

/** Adds the slider after the map's picture, if the figures of occupancy and frequency have curves. */
function addSlider(picture, map, occupancy, frequency) {
  const colourings = [new Colouring(occupancy, LINK_COLOURS), new Colouring(frequency, NODE_COLOURS)].filter(
    (it) => it.sources.length,
  );
  if (!colourings.length) return;
  // The slider steps through the recorded times, so it slows down where the data is finer.
  const times = [...new Set(colourings[0].sources.flatMap((source) => source.times))].sort((a, b) => a - b);
  const axis = [...occupancy, ...frequency][0].x;
  const failure = occupancy.flatMap((panel) => panel.instants).find((mark) => mark.failure);
  const slider = html("input", {
    type: "range",
    max: times.length - 1,
    "aria-label": "Time",
    input: () => stopAnd(show),
  });
  slider.value = failure ? nearestIndex(times, failure.at) : 0;
  const [clock, keys] = [html("output"), html("div", { class: "keys" })];
  const play = button("Play", () => (frame ? stopAnd(show) : start()));
  const back = button("Show the mapping", () => stopAnd(hide), { hidden: "" });
  const isPartial = [...map.elements.keys()].some((key) => colourings.every((it) => !it.subjects.has(key)));
  const hint = `A link's colour is on the half of its cable at the receiver's buffer.${isPartial || map.map.merged ? " Only the links and nodes that have a curve are coloured." : ""}`;
  let frame = null;

  function setColoured(isColoured, time) {
    map.layer.classList.toggle("coloured", isColoured);
    back.hidden = !isColoured;
    zoomOf(axis).panels.forEach((panel) => panel.setCursor(time));
  }

  function hide() {
    setColoured(false, NaN);
    map.readingOf = () => null;
    clock.value = "Move the slider to colour the map by occupancy and frequency";
    keys.replaceChildren();
  }

  function show() {
    const [row, time] = [slider.valueAsNumber, times[slider.valueAsNumber]];
    const step = Math.abs(time - times[row ? row - 1 : 1]);
    clock.value = quantity(axis, time, time, Math.max(digitsFor(time, step), 3));
    slider.setAttribute("aria-valuetext", clock.value);
    colourings.forEach((colouring) => colouring.setTime(time));
    map.heading.textContent = `${colourings[0].source.title || "The network"}, at ${clock.value}`;
    for (const colouring of colourings) {
      for (const key of colouring.subjects) {
        map.elements.get(key)?.style.setProperty("--colour", colouring.colourOf(key));
      }
    }
    map.readingOf = (key) => {
      const colouring = colourings.find((it) => it.spanOf(key));
      return colouring && reading(colouring.source.axis, ...colouring.spanOf(key));
    };
    keys.replaceChildren(...colourings.map((it) => it.key), html("span", {}, hint));
    setColoured(true, time);
  }

  function stopAnd(then) {
    cancelAnimationFrame(frame);
    [frame, play.textContent] = [null, "Play"];
    then();
  }

  function start() {
    const isAtEnd = slider.valueAsNumber > 0.99 * times.length || back.hidden;
    const [first, began] = [isAtEnd ? 0 : slider.valueAsNumber, performance.now()];
    const advance = () => {
      slider.value = first + Math.floor(((performance.now() - began) / PLAY_MILLISECONDS) * times.length);
      if (slider.valueAsNumber === times.length - 1) return stopAnd(show);
      show();
      frame = requestAnimationFrame(advance);
    };
    play.textContent = "Pause";
    advance();
  }

  picture.parentElement.after(html("div", { class: "slider" }, play, slider, clock, back, keys));
  hide();
}
