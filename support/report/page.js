const all = (selector) => [...document.querySelectorAll(selector)];

const back = document.querySelector("#sizes button");
function zoom(name) {
  document.querySelector("#all-sizes").hidden = name !== null;
  back.hidden = name === null;
  for (const view of all("[data-zoom]")) view.hidden = view.dataset.zoom !== name;
}
back.addEventListener("click", () => zoom(null));
for (const tile of all("#all-sizes [data-package]")) tile.addEventListener("click", () => zoom(tile.dataset.package));

const [nodes, edges] = [all("[data-node]"), all("[data-from]")];
const [search, answer] = all("#dependencies input, #dependencies output");
const hint = answer.textContent;

/** The names that arrows lead to from these, in one direction. */
function reach(names, from, to) {
  const found = new Set(names);
  for (const name of found) for (const { dataset } of edges) if (dataset[from] === name) found.add(dataset[to]);
  return found;
}

/** Marks some packages, and dims all that neither they need nor need them. */
function trace(names) {
  const sides = [reach(names, "from", "to"), reach(names, "to", "from")];
  const isDim = (...ends) => names.length > 0 && !sides.some((side) => ends.every((end) => side.has(end)));
  for (const node of nodes) {
    node.classList.toggle("found", names.includes(node.dataset.node));
    node.classList.toggle("dim", isDim(node.dataset.node));
  }
  for (const edge of edges) edge.classList.toggle("dim", isDim(edge.dataset.from, edge.dataset.to));
}

search.addEventListener("input", () => {
  const sought = search.value.trim().toLowerCase();
  const found = nodes.filter(
    (node) => sought && node.querySelector("title").textContent.toLowerCase().includes(sought),
  );
  const names = found.map((node) => node.dataset.node);
  trace(names);
  answer.textContent = sought ? names.join(", ") || "No package matches." : hint;
  if (found.length === 0) return;
  const [frame, { x, y }] = [document.querySelector(".scrolled"), found[0].getBBox()];
  frame.scrollTo(x - frame.clientWidth / 2, y - frame.clientHeight / 2);
});
for (const node of nodes) {
  node.addEventListener("click", () => trace(node.classList.contains("found") ? [] : [node.dataset.node]));
}

for (const [column, heading] of all("#cves th").entries()) {
  heading.addEventListener("click", () => {
    const sign = heading.ariaSort === "ascending" ? -1 : 1;
    for (const other of all("#cves th")) other.ariaSort = null;
    heading.ariaSort = sign > 0 ? "ascending" : "descending";
    const textOf = (row) => row.cells[column].textContent;
    const rows = all("#cves tbody tr").sort(
      (a, b) => sign * textOf(a).localeCompare(textOf(b), "en", { numeric: true }),
    );
    document.querySelector("#cves tbody").append(...rows);
  });
}
