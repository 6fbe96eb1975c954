// Sorting a table by the heading that is chosen. Blank cells stay last in both directions.
// Tables that are folded away are opened for printing.
"use strict";

const collator = new Intl.Collator("en", { numeric: true });

function sortKey(text, isText) {
  if (isText) return text || null;
  const value = parseFloat(text.replaceAll(",", "").replace("∞", "Infinity"));
  return Number.isNaN(value) ? null : value;
}

function sortBy(heading) {
  const table = heading.closest("table");
  const isText = heading.classList.contains("text");
  const before = heading.getAttribute("aria-sort");
  const ascending = before ? before === "descending" : isText;
  const compare = isText ? collator.compare : (a, b) => (a > b) - (a < b);
  const rows = Array.from(table.tBodies[0].rows, (row) => [sortKey(row.cells[heading.cellIndex].textContent, isText), row]);
  rows.sort(([a], [b]) => (a === null || b === null ? (a === null) - (b === null) : compare(a, b) * (ascending ? 1 : -1)));
  table.tBodies[0].replaceChildren();
  for (const [, row] of rows) table.tBodies[0].append(row);
  for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");
}

for (const heading of document.querySelectorAll(".sortable th")) {
  heading.addEventListener("click", () => sortBy(heading));
}

addEventListener("beforeprint", () => {
  const folded = document.querySelectorAll("#tables details:not([open])");
  for (const details of folded) details.open = true;
  addEventListener("afterprint", () => folded.forEach((details) => (details.open = false)), { once: true });
});
