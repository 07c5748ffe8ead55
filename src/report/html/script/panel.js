// One panel of a chart, redrawn at the page's width: drag to zoom, point for a value, click to pick.

/** How near the pointer must be to a curve, and how far it must move for a drag, in pixels. */
const REACH = 24;
const LEAST_DRAG = 6;
const MOST_IN_LEGEND = 30;
/** A zoom to an instant covers this many points on either side of it. */
const POINTS_ROUND_INSTANT = 50;

class Panel {
  constructor(content, height) {
    this.content = content;
    // The band round a population adds nothing if each member has a colour of its own.
    if (content.curves.some(({ form }) => form !== "band") && !content.curves.some(({ many }) => many)) {
      content.curves = content.curves.filter(({ form }) => form !== "band");
    }
    this.height = content.y.words.length
      ? Math.max(70, (content.y.words.length > 8 ? 22 : 40) * content.y.words.length)
      : height;
    this.zoom = zoomOf(content.x);
    this.zoom.panels.push(this);
    const { x, curves, instants } = content;
    const covered = curves.flatMap((curve) => FORMS[curve.form].across(curve.columns));
    const range = extent([...covered, instants.map((mark) => mark.at)]) ?? [0, 1];
    this.whole = padded(x, range, FORMS[curves.at(-1).form].padding ?? 0);
    this.cursor = NaN;
    this.plot = svg("svg", {
      class: "plot",
      role: "img",
      "aria-label": `${content.title} ${content.y.name}`.trim(),
    });
    this.note = html("span", { class: "note" });
    const heading = html("div", { class: "heading" }, html("h4", {}, content.title), this.jumps());
    this.element = html("div", { class: "panel" }, heading, this.legend(), this.plot, this.note);
    this.listen();
  }

  legend() {
    const named = this.content.curves.filter((curve) => curve.name && curve.form !== "tasks");
    const listed = named.filter((curve) => !curve.many).slice(-MOST_IN_LEGEND);
    const entry = ({ name, subject, colour, form }) => {
      const swatch = html("i", { class: form, style: `background: ${colour}` });
      return html(
        subject ? "button" : "span",
        { "data-subject": subject, title: name },
        swatch,
        shortened(name, 48),
      );
    };
    const others = named.length - listed.length;
    const rest = others
      ? html(
          "span",
          { class: "note" },
          `${others} ${listed.some((it) => it.form !== "band") ? "more " : ""}curves: point at one for its name`,
        )
      : null;
    return html("div", { class: "legend" }, listed.map(entry), rest);
  }

  /** Buttons that zoom to the panel's instants. */
  jumps() {
    const curve = this.content.curves.findLast(({ form }) => form === "ribbon");
    const xs = curve?.columns[0] ?? [];
    const marks =
      xs.length > 3 * POINTS_ROUND_INSTANT
        ? this.content.instants.toSorted((a, b) => b.failure - a.failure)
        : [];
    const jump = ({ at, label }) => {
      const row = nearestIndex(xs, at);
      const reach = [-1, 1].map((side) => Math.abs((xs[row + side * POINTS_ROUND_INSTANT] ?? Infinity) - at));
      const zoom = () => zoomTo(this.zoom, at - Math.min(...reach), at + Math.min(...reach));
      return button(`Zoom to ${shortened(label, 24)}`, zoom, { title: reading(this.content.x, at) });
    };
    const labelled = marks.filter(({ label }) => label);
    return labelled.slice(0, 4).map(jump);
  }

  /** The vertical range that fits what is within a horizontal one. */
  rangeUp([from, to], isZoomed) {
    const { y, curves, limits } = this.content;
    if (y.range && !isZoomed) return y.range;
    const values = curves.flatMap((curve) => [
      extent(
        FORMS[curve.form]
          .up(curve.columns, from, to)
          .map((it) => (y.log ? it.filter((value) => value > 0) : it)),
      ) ?? [],
    ]);
    const range = extent([...values, isZoomed ? [] : limits.map((limit) => limit.at)]) ?? [1, 1];
    const [low, high] = padded(y, range, 0.07);
    return [curves.every((curve) => curve.form === "bars") ? 0 : low, high];
  }

  draw() {
    const { content } = this;
    const part = zoomedPart(this.zoom, this.whole);
    const range = part ?? content.x.range ?? this.whole;
    const isOutside = !part && this.zoom.ranges.length > 0;
    this.note.textContent = isOutside ? "outside the zoom, and shown whole" : "";
    this.element.classList.toggle("outside", isOutside);

    const width = Math.max(this.element.clientWidth, 240);
    const top = content.instants.length ? 18 : 8;
    const y = makeScale(content.y, this.rangeUp(range, part !== null), [top + this.height, top]);
    const up = ticksOf(y, content.y.words.length ? 14 : 26);
    const letters = Math.min(
      Math.max(6, ...up.ticks.map(([, label]) => label.length)),
      Math.floor(width / 3 / LETTER_WIDTH),
    );
    const x = makeScale(content.x, range, [(up.label ? 26 : 8) + letters * LETTER_WIDTH, width - 18]);
    const path = ({ form, columns, colour, subject, many }) =>
      svg("path", {
        class: `${form}${many ? " many" : ""}`,
        d: FORMS[form].path(columns, x, y),
        color: colour,
        "data-subject": subject,
      });
    this.paths = content.curves.map(path);
    // The inner picture has the outer one's coordinates, and clips the curves to the axes.
    const box = { x: x.from, y: top, width: x.to - x.from + 1, height: this.height };
    const curves = svg("svg", { ...box, viewBox: Object.values(box).join(" "), class: "curves" }, this.paths);
    this.selection = svg("rect", { class: "selection", y: top, height: this.height, width: 0 });
    this.cursorLine = line(0, y.from, 0, y.to, "cursor");
    this.plot.replaceChildren(
      drawAxes(x, y, up, letters),
      curves,
      drawMarks(content, x, y),
      this.cursorLine,
      this.selection,
    );
    filled(
      this.plot,
      { viewBox: `0 0 ${width} ${y.from + 42}`, "data-from": range[0], "data-to": range[1] },
      [],
    );
    [this.x, this.y] = [x, y];
    this.setCursor(this.cursor);
    lightUp(this.element);
  }

  /** Shows a vertical line at a value, or none for NaN. */
  setCursor(value) {
    this.cursor = value;
    const isWithin = value >= this.x.low && value <= this.x.high;
    this.cursorLine.setAttribute("transform", `translate(${isWithin ? this.x.pixel(value) : -10})`);
  }

  /** The pointer's place in the plot's pixels. */
  place({ clientX, clientY }) {
    const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(this.plot.getScreenCTM().inverse());
    return [Math.min(Math.max(x, this.x.from), this.x.to), y];
  }

  /** The curve nearest to the pointer, with lines of text on its nearest point. The picked one wins a tie. */
  nearest(event) {
    const place = this.place(event);
    const candidate = (curve, index) => {
      const found = FORMS[curve.form].nearest(curve.columns, this.x, this.y, place);
      const isPicked = curve.subject && curve.subject === picked.key;
      return (
        found && {
          ...found,
          distance: found.distance - (isPicked ? 3 : index * 1e-6),
          curve,
          path: this.paths[index],
        }
      );
    };
    const found = nearestOf(this.content.curves.map(candidate));
    return found?.distance <= REACH ? found : null;
  }

  hover(found, event) {
    this.hovered?.classList.remove("hovered");
    this.hovered = found?.path;
    this.hovered?.classList.add("hovered");
    const { name, subject } = found?.curve ?? {};
    if (found) showTooltip(event, [name || (subject && subjectName(subject)), ...found.lines]);
    else hideTooltip();
  }

  listen() {
    let start = null;
    const dragged = (event) => {
      const ends = [start, this.place(event)[0]].sort((a, b) => a - b);
      return start !== null && ends[1] - ends[0] >= LEAST_DRAG ? ends : null;
    };
    const stop = () => {
      start = null;
      this.selection.setAttribute("width", 0);
    };
    const listeners = {
      pointerdown: (event) => {
        if (event.button !== 0) return;
        [start] = this.place(event);
        this.plot.setPointerCapture(event.pointerId);
      },
      pointermove: (event) => {
        const ends = dragged(event);
        filled(this.selection, ends ? { x: ends[0], width: ends[1] - ends[0] } : { width: 0 }, []);
        this.hover(ends ? null : this.nearest(event), event);
      },
      pointerup: (event) => {
        const [ends, isClick] = [dragged(event), start !== null];
        stop();
        if (ends) return zoomTo(this.zoom, ...ends.map(this.x.value));
        const found = this.nearest(event);
        this.hover(found, event);
        if (isClick && found?.curve.subject) pick(found.curve.subject);
      },
      pointercancel: stop,
      pointerleave: (event) => event.pointerType === "touch" || this.hover(null),
      dblclick: () => setRanges(this.zoom, []),
    };
    filled(this.plot, listeners, []);
  }
}
