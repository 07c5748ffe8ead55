// Tables: a click on a heading sorts, a field filters, and the arrow keys and Enter pick a row.

/** A table with fewer rows gets no filter. */
const FEWEST_FILTERED = 4;
const byName = new Intl.Collator("en", { numeric: true }).compare;

/** Sorts by number if every cell has one, and a range by its end in that direction. Empty cells come last. */
function sortRows(body, column, direction) {
  const cells = [...body.rows].map((row) => {
    const content = row.cells[column].textContent;
    return { row, content, numbers: content.includes("→") ? [] : numbersIn(content) };
  });
  const present = cells.filter((cell) => cell.content !== "–");
  const end = direction > 0 ? 0 : -1;
  const order = present.every((cell) => cell.numbers.length)
    ? (a, b) => a.numbers.at(end) - b.numbers.at(end)
    : (a, b) => byName(a.content, b.content);
  present.sort((a, b) => direction * order(a, b));
  body.append(...[...present, ...cells.filter((cell) => cell.content === "–")].map((cell) => cell.row));
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const sort = () => {
      const direction = heading.ariaSort === "ascending" ? -1 : 1;
      headings.forEach((other) => other.removeAttribute("aria-sort"));
      heading.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
      sortRows(table.tBodies[0], column, direction);
    };
    heading.replaceChildren(button(heading.textContent, sort));
  });
}

/** Keeps the rows that have every word of the filter, in a cell or in the name of their subject. */
function addFilter(table) {
  const rows = [...table.tBodies[0].rows];
  const texts = rows.map((row) => {
    const parts = [...row.cells]
      .map((cell) => cell.textContent)
      .concat(keysOf(row, "subject").map(subjectName));
    return `${parts.join("\n")}\n${row.classList.contains("bad") ? "failing" : ""}`
      .toLowerCase()
      .replaceAll(" → ", "→");
  });
  const count = html("output");
  const input = ({ target }) => {
    const words = target.value
      .toLowerCase()
      .replace(/\s*(→|->)\s*/g, "→")
      .split(/\s+/);
    rows.forEach((row, index) => (row.hidden = !words.every((word) => texts[index].includes(word))));
    count.value = target.value ? `${rows.filter((row) => !row.hidden).length} of ${rows.length} rows` : "";
  };
  const field = html("input", {
    type: "search",
    placeholder: "Filter",
    "aria-label": "Filter the rows",
    input,
  });
  table.parentElement.before(html("div", { class: "filter" }, field, count));
}

function makePickable(table) {
  const [body, frame] = [table.tBodies[0], table.parentElement];
  [...body.rows].forEach((row, index) => (row.tabIndex = index === 0 ? 0 : -1));
  body.addEventListener("keydown", (event) => {
    const rows = [...body.rows].filter((row) => !row.hidden);
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (event.key === "Enter") event.target.click();
    if (!step) return;
    rows[rows.indexOf(event.target) + step]?.focus();
    event.preventDefault();
  });
  // The picked row is scrolled into its frame, and the page stays where it is.
  pickListeners.push(() => {
    const row = [...body.rows].find((it) => !it.hidden && it.dataset.subject === picked.key);
    const top = row && row.offsetTop - frame.scrollTop;
    if (top < table.tHead.offsetHeight - 8 || top > frame.clientHeight - 8)
      frame.scrollTop = row.offsetTop - frame.clientHeight / 2;
  });
}

function enhanceTable(table) {
  makeSortable(table);
  if (table.tBodies[0].rows.length >= FEWEST_FILTERED) addFilter(table);
  if (table.querySelector("[data-subject]")) makePickable(table);
}
