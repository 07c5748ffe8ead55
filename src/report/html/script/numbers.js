// Numbers with their units, written and read.

/** The units in which a quantity may be shown, each with its size, ascending. */
const SCALED_UNITS = new Map([
  [
    "s",
    [
      ["ps", 1e-12],
      ["ns", 1e-9],
      ["µs", 1e-6],
      ["ms", 1e-3],
      ["s", 1],
    ],
  ],
  [
    "Hz",
    [
      ["Hz", 1],
      ["kHz", 1e3],
      ["MHz", 1e6],
      ["GHz", 1e9],
    ],
  ],
  [
    "m",
    [
      ["mm", 1e-3],
      ["m", 1],
      ["km", 1e3],
    ],
  ],
]);
const UNIT_SIZES = new Map(
  [
    ...SCALED_UNITS.values(),
    [
      ["us", 1e-6],
      ["cm", 0.01],
      ["min", 60],
      ["h", 3600],
    ],
  ].flat(),
);

/** The unit that suits a magnitude, and its size. */
function unitFor(unit, magnitude) {
  const units = magnitude > 0 && SCALED_UNITS.get(unit);
  return units ? (units.findLast(([, size]) => size <= magnitude) ?? units[0]) : [unit, 1];
}

/** A number to so many significant digits, though a whole part of ordinary size is never rounded. */
function digits(value, count = 6) {
  const size = Math.abs(value);
  const kept = Math.min(Math.max(count, size < 1e15 ? Math.floor(Math.log10(size)) + 1 : 1), 16);
  const text =
    size !== 0 && (size < 1e-4 || size >= 1e15)
      ? Number(value.toPrecision(kept)).toExponential()
      : (value + 0).toLocaleString("en", { maximumSignificantDigits: kept, useGrouping: size >= 1e4 });
  return text.replaceAll("-", "−");
}

/** The digits that tell apart values of this size that differ by `step`. */
function digitsFor(value, step) {
  const needed = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step) + 1e-9) + 1;
  return Number.isFinite(needed) ? Math.min(Math.max(needed, 1), 16) : 1;
}

/** A value of an axis, or the span from it to `high`, with the axis' unit. */
function quantity(axis, low, high = low, count = 6) {
  const [unit, size] = unitFor(axis.unit, Math.max(Math.abs(low), Math.abs(high)));
  const [from, to] = [low, high].map((value) => axis.words[Math.round(value)] ?? digits(value / size, count));
  return `${from === to ? from : `${from} to ${to}`} ${unit}`.trim();
}

/** The same after the axis' name. */
function reading(axis, ...values) {
  return `${axis.name ? `${axis.name}: ` : ""}${quantity(axis, ...values)}`;
}

/** The numbers in a table's cell, such as `−3 to 5`, `1,024`, `2/8` or `12.5 ms`; none if it starts with a word. */
function numbersIn(text) {
  const number = (part) => {
    const match = /^([-+]?[\d.]+(?:e[-+]?\d+)?)(?:\/(\d+))? ?([^ ]*)/.exec(part);
    return match ? (Number(match[1]) / (match[2] ?? 1)) * (UNIT_SIZES.get(match[3]) ?? 1) : NaN;
  };
  const numbers = text
    .replaceAll("−", "-")
    .replace(/,(?=\d{3})/g, "")
    .split(" to ")
    .map(number);
  return numbers.some(Number.isNaN) ? [] : numbers;
}
