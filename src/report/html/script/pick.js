// Picking. An element says what it stands for in `data-subject`, and what goes with that in
// `data-related`. Those of the picked subject get the class `lit`, and those that go with it `related`.

const picked = { key: null, related: new Set() };
const pickListeners = [];
const pickStatus = statusBar.appendChild(html("span", { id: "picked" }));

function keysOf(element, attribute) {
  return element.dataset[attribute]?.split(" ") ?? [];
}

/** The keys of the subjects that go with one, whichever of the two names the other. */
function relatedTo(key) {
  const others = [...document.querySelectorAll("[data-related]")].flatMap((element) => {
    const [own, related] = [keysOf(element, "subject"), keysOf(element, "related")];
    return own.includes(key) ? related : related.includes(key) ? own : [];
  });
  return new Set(others);
}

/** Picks a subject, or nothing if `key` is null or already picked. */
function pick(key) {
  picked.key = key === picked.key ? null : key;
  picked.related = relatedTo(picked.key);
  pickListeners.forEach((listener) => listener());
  lightUp(document);
  showPicked();
}

/** Sets the classes of the elements within `root`. */
function lightUp(root) {
  for (const element of root.querySelectorAll("[data-subject]")) {
    const keys = keysOf(element, "subject");
    const isLit = keys.includes(picked.key);
    element.classList.toggle("lit", isLit);
    element.classList.toggle("related", !isLit && keys.some((key) => picked.related.has(key)));
  }
  for (const group of root.querySelectorAll(".curves")) {
    const lit = group.querySelectorAll(".lit, .related");
    group.classList.toggle("dimmed", lit.length > 0);
    group.append(...lit);
  }
}

function showPicked() {
  if (!picked.key) return pickStatus.replaceChildren();
  const subjects = allPanels.flatMap((panel) => panel.curves.map((curve) => curve.subject));
  const list = { l: "plots.links", n: "plots.nodes" }[picked.key[0]];
  const isLeftOut =
    list && !subjects.includes(picked.key) && subjects.some((key) => key?.[0] === picked.key[0]);
  pickStatus.replaceChildren(
    html("b", {}, shortened(subjectName(picked.key), 60)),
    isLeftOut ? ` has no curve of its own; ${list} gives it one ` : " ",
    button("Clear", () => pick(null)),
  );
}

document.addEventListener("click", ({ target }) => {
  // A panel finds the nearest curve itself, and selecting text is no pick.
  const element = target.closest(".plot") ? null : target.closest("[data-subject]");
  const isSelecting = element && !getSelection().isCollapsed && element.contains(getSelection().anchorNode);
  if (element && !isSelecting) pick(keysOf(element, "subject")[0]);
});
