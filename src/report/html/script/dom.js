// Making elements, and the tooltip. Users' names only ever become text nodes and attribute values.

function filled(element, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") element.addEventListener(name, value);
    else if (value !== null && value !== undefined) element.setAttribute(name, value);
  }
  for (const child of children.flat()) if (child !== null) element.append(child);
  return element;
}

/** An HTML element. An attribute whose value is a function listens for the event of that name. */
function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

function button(label, click, attributes = {}) {
  return html("button", { type: "button", click, ...attributes }, label);
}

/** The text, with its middle left out if it has more than `most` characters. */
function shortened(text, most) {
  const letters = [...text];
  if (letters.length <= most) return text;
  const head = Math.floor((most - 1) / 2);
  return `${letters.slice(0, head).join("")}…${letters.slice(head + 1 - most).join("")}`;
}

const tooltip = document.body.appendChild(html("div", { id: "tooltip", role: "status", hidden: "" }));

/** Shows lines of text beside the pointer, within the window. */
function showTooltip({ clientX, clientY }, lines) {
  tooltip.replaceChildren(...lines.filter((line) => line).map((line) => html("div", {}, line)));
  tooltip.hidden = false;
  tooltip.style.left = "0";
  const { width, height } = tooltip.getBoundingClientRect();
  const room = document.documentElement.clientWidth;
  const left = clientX + 14 + width < room ? clientX + 14 : Math.max(0, clientX - 14 - width);
  tooltip.style.left = `${left}px`;
  tooltip.style.top = `${clientY > height + 14 ? clientY - height - 10 : clientY + 18}px`;
}

function hideTooltip() {
  tooltip.hidden = true;
}

/** Gives an element a tooltip, whose lines are asked for when it is shown. */
function withTooltip(element, lines) {
  element.addEventListener("pointermove", (event) => showTooltip(event, lines()));
  element.addEventListener("pointerleave", hideTooltip);
  return element;
}

addEventListener("scroll", hideTooltip, { passive: true });

/** The bar at the foot of the window, which says what is picked and zoomed. */
const statusBar = document.body.appendChild(html("div", { id: "status" }));
