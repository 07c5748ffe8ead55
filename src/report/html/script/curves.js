// Each form of curve: what it covers, its outline, and its point nearest to the pointer.
// `plots::content::Form` lists the columns of each.

function point(across, up) {
  // Chromium draws no path that reaches very far beyond its picture.
  const bounded = (place) => Math.min(Math.max(place, -1e6), 1e6).toFixed(1);
  return `${bounded(across)} ${bounded(up)}`;
}

function rectangle(left, top, right, bottom) {
  return `M${point(left, top)} ${point(right, top)} ${point(right, bottom)} ${point(left, bottom)}z`;
}

/** The indices of the rows whose first two columns are a span that meets the scale. */
function spansWithin([starts, ends], x) {
  return [...starts.keys()].filter((row) => ends[row] >= x.low && starts[row] <= x.high);
}

/** The distance in pixels from a place to a span between two others. */
function outside(place, one, other) {
  return Math.max(Math.min(one, other) - place, place - Math.max(one, other), 0);
}

function nearestOf(candidates) {
  return candidates.reduce((best, it) => (it?.distance < (best?.distance ?? Infinity) ? it : best), null);
}

/** The points `[x, low, high]` of a ribbon within a range, with one at each end of it that the ribbon crosses. */
function ribbonWithin([xs, lows, highs], from, to) {
  const points = [];
  const crossing = (row, x) => {
    const share = (x - xs[row - 1]) / (xs[row] - xs[row - 1]);
    return [x, ...[lows, highs].map((values) => values[row - 1] * (1 - share) + values[row] * share)];
  };
  let row = countBelow(xs, from);
  if (row > 0 && xs[row] > from) points.push(crossing(row, from));
  for (; xs[row] <= to; row++) points.push([xs[row], lows[row], highs[row]]);
  if (row > 0 && row < xs.length && xs[row - 1] < to) points.push(crossing(row, to));
  return points;
}

/**
 * A closed outline for each stretch without a gap. The points within one pixel, each as its x, top and
 * bottom, make a column that keeps their first, their last and their reach.
 */
function ribbonPath(points, x, y) {
  let [path, columns] = ["", []];
  const close = () => {
    const side = (edge) =>
      columns.flatMap(({ first, last, reach, count }) => {
        const corners =
          count > 2 ? [first, [first[0], reach[1], reach[2]], last] : [first, last].slice(0, count);
        return corners.map((corner) => point(corner[0], corner[edge]));
      });
    if (columns.length) path += `M${side(1).join(" ")} ${side(2).reverse().join(" ")}z`;
    columns = [];
  };
  for (const [at, low, high] of points) {
    const place = [x.pixel(at), y.pixel(high), y.pixel(low)];
    const column = columns.at(-1);
    if (Number.isNaN(low + high)) close();
    else if (column && place[0] - column.first[0] < 1) {
      column.reach = [0, Math.min(column.reach[1], place[1]), Math.max(column.reach[2], place[2])];
      column.last = place;
      column.count += 1;
    } else columns.push({ first: place, last: place, reach: place, count: 1 });
  }
  close();
  return path;
}

const RIBBON = {
  across: ([xs]) => [[xs[0], xs.at(-1)]],
  up: (columns, from, to) => ribbonWithin(columns, from, to).map(([, low, high]) => [low, high]),
  path: (columns, x, y) => ribbonPath(ribbonWithin(columns, x.low, x.high), x, y),
  nearest([xs, lows, highs], x, y, [across, up]) {
    const row = nearestIndex(xs, x.value(across));
    const near = ribbonWithin([xs, lows, highs], x.value(across - 2), x.value(across + 2));
    const reach = extent(near.map(([, low, high]) => [low, high]));
    if (!reach || Number.isNaN(lows[row])) return null;
    const distance =
      outside(up, ...reach.map(y.pixel)) + Math.abs(up - y.pixel(reach[0] / 2 + reach[1] / 2)) / 100;
    const count = digitsFor(xs[row], (x.high - x.low) / 1000);
    return {
      distance,
      lines: [reading(y.axis, lows[row], highs[row]), reading(x.axis, xs[row], xs[row], count)],
    };
  },
};

const FORMS = {
  ribbon: RIBBON,
  band: {
    ...RIBBON,
    // Any curve within the band is nearer than the band.
    nearest(...all) {
      const found = RIBBON.nearest(...all);
      return found && { ...found, distance: found.distance + 12 };
    },
  },
  intervals: {
    padding: 0.04,
    across: ([xs]) => [xs],
    up: ([xs, ...others], from, to) =>
      others.map((values) => values.filter((_, row) => xs[row] >= from && xs[row] <= to)),
    path([xs, lows, highs, middles], x, y) {
      const marks = spansWithin([xs, xs], x)
        .filter((row) => !Number.isNaN(middles[row]))
        .map((row) => {
          const [across, middle] = [x.pixel(xs[row]), y.pixel(middles[row])];
          const cap = (value) => `M${point(across - 3, y.pixel(value))}h6`;
          const bar = `M${point(across, y.pixel(lows[row]))} ${point(across, y.pixel(highs[row]))}`;
          const dot = `M${point(across - 3, middle)}a3 3 0 1 0 6 0a3 3 0 1 0 -6 0`;
          return dot + (Number.isNaN(lows[row] + highs[row]) ? "" : bar + cap(lows[row]) + cap(highs[row]));
        });
      return RIBBON.path([xs, middles, middles], x, y) + marks.join("");
    },
    nearest: ([xs, lows, highs, middles], x, y, [across, up]) =>
      nearestOf(
        spansWithin([xs, xs], x).map((row) => ({
          distance: Math.hypot(
            across - x.pixel(xs[row]),
            outside(up, y.pixel(lows[row]), y.pixel(highs[row])),
          ),
          lines: [
            reading(y.axis, middles[row]),
            `Bar: ${quantity(y.axis, lows[row], highs[row])}`,
            reading(x.axis, xs[row]),
          ],
        })),
      ),
  },
  bars: {
    across: ([lefts, rights]) => [lefts, rights],
    up: (columns, low, high) => [[0], spansWithin(columns, { low, high }).map((row) => columns[2][row])],
    path([lefts, rights, weights], x, y) {
      const bar = (row) =>
        rectangle(
          x.pixel(lefts[row]) + 0.5,
          Math.min(y.pixel(weights[row]), y.pixel(0) - 1.5),
          x.pixel(rights[row]) - 0.5,
          y.pixel(0),
        );
      return spansWithin([lefts, rights], x)
        .filter((row) => weights[row] > 0)
        .map(bar)
        .join("");
    },
    nearest([lefts, rights, weights], x, y, [across]) {
      const row = countBelow(lefts, x.value(across)) - 1;
      const span = x.axis.whole
        ? [Math.ceil(lefts[row]), Math.floor(rights[row])]
        : [lefts[row], rights[row]];
      return weights[row] > 0
        ? { distance: 0, lines: [reading(x.axis, ...span), reading(y.axis, weights[row], weights[row], 4)] }
        : null;
    },
  },
  tasks: {
    across: ([releases, ends]) => [releases, ends],
    up: ([, , lanes]) => [lanes],
    path([releases, ends, lanes], x, y) {
      const bar = (row) =>
        rectangle(
          x.pixel(releases[row]),
          y.pixel(lanes[row] + 0.18),
          x.pixel(ends[row]),
          y.pixel(lanes[row] - 0.18),
        );
      return spansWithin([releases, ends], x).map(bar).join("");
    },
    nearest: ([releases, ends, lanes], x, y, [across, up]) =>
      nearestOf(
        spansWithin([releases, ends], x).map((row) => ({
          distance:
            3 +
            Math.hypot(
              outside(across, x.pixel(releases[row]), x.pixel(ends[row])),
              outside(up, y.pixel(lanes[row] + 0.18), y.pixel(lanes[row] - 0.18)),
            ),
          lines: [
            `Task released at ${quantity(x.axis, releases[row])}, done at ${quantity(x.axis, ends[row])}`,
          ],
        })),
      ),
  },
  arrows: {
    across: ([sent, received]) => [sent, received],
    up: ([, , senders, receivers]) => [senders, receivers],
    /** A value's two ends in pixels, each at the edge of its lane's tasks. */
    ends([sent, received, senders, receivers], row, x, y) {
      const side = 0.18 * Math.sign(receivers[row] - senders[row]);
      const lanes = side
        ? [senders[row] + side, receivers[row] - side]
        : [senders[row] + 0.3, receivers[row] + 0.3];
      return [x.pixel(sent[row]), y.pixel(lanes[0]), x.pixel(received[row]), y.pixel(lanes[1])];
    },
    path(columns, x, y) {
      const arrow = (row) => {
        const [x1, y1, x2, y2] = this.ends(columns, row, x, y);
        const barb = (turn) => Math.atan2(y1 - y2, x1 - x2) + turn;
        const head = [0.4, -0.4].map((turn) =>
          point(x2 + 6 * Math.cos(barb(turn)), y2 + 6 * Math.sin(barb(turn))),
        );
        return `M${point(x1, y1)} ${point(x2, y2)}M${point(x2, y2)} ${head.join(" ")}z`;
      };
      return spansWithin(columns, x).map(arrow).join("");
    },
    nearest(columns, x, y, [across, up]) {
      const candidate = (row) => {
        const [x1, y1, x2, y2] = this.ends(columns, row, x, y);
        const along =
          ((across - x1) * (x2 - x1) + (up - y1) * (y2 - y1)) / ((x2 - x1) ** 2 + (y2 - y1) ** 2 || 1);
        const share = Math.min(Math.max(along, 0), 1);
        return {
          distance: Math.hypot(x1 + share * (x2 - x1) - across, y1 + share * (y2 - y1) - up),
          lines: [
            `Sent at ${quantity(x.axis, columns[0][row])}, readable at ${quantity(x.axis, columns[1][row])}`,
          ],
        };
      };
      return nearestOf(spansWithin(columns, x).map(candidate));
    },
  },
};
