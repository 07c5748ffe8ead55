// Layers over a figure's picture: its named regions, and the nodes and links of a network's map.

/** The most nodes whose names a coloured map shows. */
const MOST_NAMED_NODES = 64;
const MOST_CARRIED = 8;

function addLayer(picture, [width, height], kind, children) {
  picture.style.maxWidth = `${width}px`;
  return picture.appendChild(
    svg("svg", { class: `layer ${kind}`, viewBox: `0 0 ${width} ${height}` }, children),
  );
}

function addRegions(picture, { size, regions }) {
  const region = ({ edges: [left, top, right, bottom], subjects, lines }) => {
    const box = { x: left, y: top, width: right - left, height: bottom - top, rx: 3 };
    return withTooltip(svg("rect", { ...box, "data-subject": subjects || null }), () => lines);
  };
  addLayer(picture, size, "regions", regions.map(region));
}

/** The first of the channels on a link, or of the threads on a node, in words. */
function carriedBy(key) {
  const names = [...relatedTo(key)].map(subjectName);
  return names.length > MOST_CARRIED ? [...names.slice(0, MOST_CARRIED), "…"] : names;
}

/** A network's nodes and links as elements to pick. A link is the half of its cable at the receiver's buffer. */
class NetworkMap {
  constructor(picture, { size, map }) {
    this.map = map;
    this.dotOf = new Map(map.nodes);
    this.bulges = new Map(map.edges.map(([a, b, bulge]) => [`${a}-${b}`, bulge]));
    /** For the key of a node or a link, its value in words at the slider's time. */
    this.readingOf = () => null;
    /** The element of each node and link, by its key. */
    this.elements = new Map();
    const add = (key, tag, attributes) => {
      const element = svg(tag, { ...attributes, "data-subject": key });
      this.elements.set(key, element);
      return withTooltip(element, () => [subjectName(key), this.readingOf(key), ...carriedBy(key)]);
    };
    const radius = Math.max(map.radius, 2);
    const links = map.links.filter((ends) => ends.every((node) => this.dotOf.has(node)));
    const halves = links.map(([from, to]) =>
      add(`l${from}-${to}`, "path", {
        class: "link",
        d: this.cable(this.dotOf.get(from), this.dotOf.get(to), 0.5),
      }),
    );
    const nodes = map.nodes.map(([node, dot]) =>
      add(`n${node}`, "circle", { class: "node", cx: map.dots[dot][0], cy: map.dots[dot][1], r: radius }),
    );
    const name = ([node, dot]) => {
      const [[x, y], label] = [map.dots[dot], shortened(data.names[node], 18)];
      return text(label, x, label.length * LETTER_WIDTH < 2 * radius ? y + 4 : y + radius + 11, "middle");
    };
    const ground = [
      svg("rect", { width: size[0], height: size[1] }),
      svg("path", { d: map.edges.map(([a, b]) => this.cable(a, b, 0)).join("") }),
    ];
    this.routes = svg("g", { class: "routes" });
    this.heading = text("", 14, 26, "start", { class: "title" });
    const labels = svg(
      "g",
      { class: "labels" },
      this.heading,
      map.dots.length <= MOST_NAMED_NODES ? map.nodes.map(name) : [],
    );
    this.layer = addLayer(picture, size, "map", [
      svg("g", { class: "ground" }, ground),
      ...halves,
      this.routes,
      ...nodes,
      labels,
    ]);
    this.layer.style.setProperty("--link-width", `${Math.min(Math.max(radius / 2.5, 1.5), 5)}px`);
    pickListeners.push(() => this.showRoutes());
  }

  /** The place at a share of the way from one dot to another. */
  along(from, to, share) {
    const [[x1, y1], [x2, y2]] = [this.map.dots[from], this.map.dots[to]];
    const bulge =
      from < to ? (this.bulges.get(`${from}-${to}`) ?? 0) : -(this.bulges.get(`${to}-${from}`) ?? 0);
    const aside = (4 * share * (1 - share) * bulge) / (Math.hypot(x2 - x1, y2 - y1) || 1);
    return [x1 + (x2 - x1) * share + (y2 - y1) * aside, y1 + (y2 - y1) * share - (x2 - x1) * aside];
  }

  /** The path from a share of the way between two dots to the second. */
  cable(from, to, start) {
    const [first, middle, last] = [start, (start + 1) / 2, 1].map((share) => this.along(from, to, share));
    const control = middle.map((value, axis) => 2 * value - (first[axis] + last[axis]) / 2);
    return `M${point(...first)}Q${point(...control)} ${point(...last)}`;
  }

  /** Draws each lit link along its whole cable, with an arrow towards its receiver. */
  showRoutes() {
    const route = (key) => {
      const [from, to] = key
        .slice(1)
        .split("-")
        .map((node) => this.dotOf.get(Number(node)));
      const [[x1, y1], [x2, y2]] = [0.55, 0.6].map((share) => this.along(from, to, share));
      const barb = (turn) => Math.atan2(y1 - y2, x1 - x2) + turn;
      const [left, right] = [0.5, -0.5].map((turn) =>
        point(x2 + 11 * Math.cos(barb(turn)), y2 + 11 * Math.sin(barb(turn))),
      );
      return svg("path", { d: `${this.cable(from, to, 0)}M${left} ${point(x2, y2)} ${right}` });
    };
    const keys = [picked.key, ...picked.related].filter((key) => key?.[0] === "l" && this.elements.has(key));
    this.routes.replaceChildren(...keys.map(route));
  }
}
