// Scales from values to pixels, their ticks, and the frame and the marks of a panel.

/** The width of a character of a label, near enough. */
const LETTER_WIDTH = 6.4;

/** A scale that puts the ends of a range at two places in pixels. */
function makeScale(axis, [low, high], [from, to]) {
  const linear = axis.log ? (value) => Math.log10(Math.max(value, Number.MIN_VALUE)) : (value) => value / 2;
  const [start, length] = [linear(low), linear(high) - linear(low)];
  const pixel = (value) => {
    const share = (linear(value) - start) / length;
    return from + (to - from) * (axis.log && value <= 0 ? 0 : share);
  };
  const value = (place) => {
    const at = start + ((place - from) / (to - from)) * length;
    return axis.log ? 10 ** at : 2 * at;
  };
  return { axis, low, high, from, to, pixel, value };
}

/** A range with a share of its length added at each end. An empty one is opened. */
function padded(axis, [low, high], share) {
  if (axis.words.length) return [-0.5, axis.words.length - 0.5];
  if (axis.log) {
    const factor = high > low ? (high / low) ** share : 2;
    return [low / factor, high * factor];
  }
  const least = axis.whole && (share > 0 || high === low) ? 0.5 : 0;
  const room = Math.max(high > low ? share * high - share * low : Math.abs(low) / 10 || 1, least);
  return [low - room, high + room];
}

/** The least of 1, 2 and 5 times a power of ten that is no less than `step`. */
function roundStep(step) {
  const power = 10 ** Math.floor(Math.log10(step));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= step * 0.999);
}

/** A scale's label, and its ticks as values with texts, at least `spacing` pixels apart. */
function ticksOf({ axis, low, high, from, to }, spacing) {
  const most = Math.max(2, Math.abs(to - from) / spacing);
  const label = (unit) => (unit ? `${axis.name} (${unit})` : axis.name);
  if (axis.words.length) {
    const every = Math.ceil((high - low) / most);
    const ticks = axis.words.map((word, value) => [value, word]);
    return {
      label: axis.name,
      ticks: ticks.filter(([value]) => value % every === 0 && value >= low && value <= high),
    };
  }
  const magnitude = Math.max(Math.abs(low), Math.abs(high));
  let [unit, size] = unitFor(axis.unit, magnitude);
  if (axis.log && high > 10 * low) {
    const [first, last] = [Math.floor(Math.log10(low)), Math.ceil(Math.log10(high))];
    const every = Math.ceil((last - first) / most);
    const factors = 3 * (last - first) <= 1.5 * most ? [1, 2, 5] : [1];
    const values = [];
    for (let power = first; power <= last; power += every)
      values.push(...factors.map((it) => it * 10 ** power));
    const shown = values.filter((value) => value >= low && value <= high);
    return { label: label(unit), ticks: shown.map((value) => [value, digits(value / size, 1)]) };
  }
  const step = Math.max(roundStep(high / most - low / most), axis.whole ? 1 : 0);
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.min(Math.floor(high / step + 1e-9) - first + 1, 50);
  const values = Array.from({ length: count }, (_, index) => (first + index) * step);
  // A narrow window counts from a round value, which keeps the ticks' texts short.
  let origin = 0;
  if (SCALED_UNITS.has(axis.unit) && magnitude > 3e4 * step) {
    const coarse = 10 ** Math.ceil(Math.log10(high - low));
    origin = Math.floor(low / coarse) * coarse;
    [unit, size] = unitFor(axis.unit, high - origin);
    unit += ` after ${quantity(axis, origin, origin, digitsFor(origin, coarse))}`;
  }
  const text = (value) =>
    digits((Math.round((value - origin) / step) * step) / size, digitsFor(value - origin, step));
  return { label: label(unit), ticks: values.map((value) => [value, text(value)]) };
}

function line(x1, y1, x2, y2, kind) {
  return svg("line", { x1, y1, x2, y2, class: kind });
}

function text(content, x, y, anchor, attributes = {}) {
  return svg("text", { x, y, "text-anchor": anchor, ...attributes }, content);
}

/** The grid, the axes and their labels. `up` gives the ticks of `y`, whose texts may have `letters` characters. */
function drawAxes(x, y, up, letters) {
  const across = ticksOf(x, x.axis.words.length ? 44 : 80);
  const room = Math.floor((x.to - x.from) / Math.max(across.ticks.length, 1) / LETTER_WIDTH) - 1;
  const middle = (y.from + y.to) / 2;
  return svg(
    "g",
    {},
    across.ticks.flatMap(([value, label]) => [
      x.axis.words.length ? null : line(x.pixel(value), y.from, x.pixel(value), y.to, "grid"),
      text(x.axis.words.length ? shortened(label, room) : label, x.pixel(value), y.from + 16, "middle", {
        class: "x-tick",
      }),
    ]),
    up.ticks.flatMap(([value, label]) => [
      line(x.from, y.pixel(value), x.to, y.pixel(value), "grid"),
      text(shortened(label, letters), x.from - 6, y.pixel(value) + 4, "end", { class: "y-tick" }),
    ]),
    line(x.from, y.from, x.to, y.from, "axis"),
    line(x.from, y.from, x.from, y.to, "axis"),
    text(across.label, (x.from + x.to) / 2, y.from + 34, "middle", { class: "x-label" }),
    text(shortened(up.label, Math.floor((y.from - y.to + 30) / LETTER_WIDTH)), 12, middle, "middle", {
      class: "y-label",
      transform: `rotate(-90 12 ${middle})`,
    }),
  );
}

/** A panel's limits and instants. A label that would cover another is left out, and failures come first. */
function drawMarks({ limits, instants }, x, y) {
  const within = (scale) => (mark) =>
    Math.abs(scale.pixel(mark.at) - (scale.from + scale.to) / 2) <= Math.abs(scale.to - scale.from) / 2 + 0.5;
  const group = svg("g", { class: "marks" });
  for (const { at, label } of limits.filter(within(y))) {
    const level = y.pixel(at);
    group.append(
      line(x.from, level, x.to, level, "limit"),
      text(label, x.from + 8, level + (level < y.to + 18 ? 13 : -4), "start"),
    );
  }
  const taken = [];
  for (const { at, label, failure } of instants.filter(within(x)).sort((a, b) => b.failure - a.failure)) {
    const [place, half] = [x.pixel(at), (label.length * LETTER_WIDTH) / 2];
    const middle = Math.max(Math.min(place, x.to + 14 - half), half);
    group.append(line(place, y.from, place, y.to, failure ? "failure" : "instant"));
    if (taken.some(([other, reach]) => Math.abs(other - middle) < reach + half)) continue;
    taken.push([middle, half + 4]);
    group.append(text(label, middle, y.to - 5, "middle", { class: failure ? "failure" : null }));
  }
  return group;
}
