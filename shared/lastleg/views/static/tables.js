// The report's tables: a click on a header sorts by it, and a search field hides the rows that it does not find.
"use strict";

const collator = new Intl.Collator(undefined, {numeric: true});

function sortBy(header) {
  const body = header.closest("table").tBodies[0];
  const isAmount = header.classList.contains("amount");
  const descends = header.ariaSort ? header.ariaSort === "ascending" : isAmount;
  const compare = (a, b) =>
    isAmount ? a.dataset.value - b.dataset.value : collator.compare(a.textContent, b.textContent);
  const rows = [...body.rows].sort(
    (a, b) => (descends ? -1 : 1) * compare(a.cells[header.cellIndex], b.cells[header.cellIndex]),
  );
  for (const other of header.parentElement.cells) other.ariaSort = null;
  header.ariaSort = descends ? "descending" : "ascending";
  body.append(...rows);
}

for (const header of document.querySelectorAll("th")) header.onclick = () => sortBy(header);

for (const field of document.querySelectorAll("input[data-table]")) {
  field.oninput = () => {
    const wanted = field.value.trim().toLowerCase();
    for (const row of document.getElementById(field.dataset.table).tBodies[0].rows)
      row.hidden = !row.cells[0].textContent.toLowerCase().includes(wanted);
  };
}
