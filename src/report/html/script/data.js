// The data that the page embeds. `data.rs` writes it, and `columns.rs` describes the packed numbers.

const data = JSON.parse(document.getElementById("data").textContent);
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
const DIGIT_VALUES = Object.fromEntries([...DIGITS].map((digit, value) => [digit, value]));

function unpacked([exponent, text]) {
  const values = [];
  const power = 10 ** Math.abs(exponent);
  let [whole, number, weight] = [0, 0, 1];
  for (const letter of text) {
    const digit = DIGIT_VALUES[letter];
    number += (digit % 32) * weight;
    weight *= 32;
    if (digit >= 32) continue;
    if (number > 0) whole += number % 2 ? (number - 1) / 2 : -number / 2;
    values.push(number === 0 ? NaN : exponent < 0 ? whole / power : whole * power);
    [number, weight] = [0, 1];
  }
  return values;
}

const columns = data.columns.map(unpacked);
const allPanels = data.figures.flatMap((figure) => figure?.panels ?? []);
for (const curve of allPanels.flatMap((panel) => panel.curves)) {
  curve.columns = curve.columns.map((index) => columns[index]);
}

/** The subject of a key such as `n3` or `l3-7` in words. `subjects.rs` describes the keys. */
function subjectName(key) {
  const kind = { l: "link ", n: "node ", c: "channel ", t: "thread ", o: "" }[key[0]];
  return (
    kind +
    key
      .slice(1)
      .split("-")
      .map((index) => data.names[index])
      .join(" → ")
  );
}

/** How many of the ascending values are below `value`. */
function countBelow(values, value) {
  let [low, high] = [0, values.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the ascending value that is nearest to `value`. Of equal ones, that on its side. */
function nearestIndex(values, value) {
  const after = Math.min(countBelow(values, value), values.length - 1);
  return after > 0 && value - values[after - 1] < values[after] - value ? after - 1 : after;
}

/** The least and the greatest finite value in some lists, or null if there is none. */
function extent(lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const values of lists) {
    for (const value of values) {
      if (value < low) low = value;
      if (value > high) high = value;
    }
  }
  return low <= high ? [low, high] : null;
}
