// Searchable tables. Only one page of rows is ever in the document.
document.querySelectorAll("figure.searchable").forEach((figure) => {
  const PAGE = 25;
  const { columns, length } = JSON.parse(figure.querySelector("script").textContent);
  const [search, status, previous, next, body] = ["input", "[role=status]", ".previous", ".next", "tbody"]
    .map((selector) => figure.querySelector(selector));
  const headers = [...figure.querySelectorAll("th")];
  const collator = new Intl.Collator("en", { numeric: true });
  const count = (number) => number.toLocaleString("en");
  const order = Array.from({ length }, (_, row) => row);
  let matching = order;
  let start = 0;

  function show(column, row) {
    const cell = column.cells[row];
    if (column.texts) return column.texts[cell];
    if (typeof cell !== "number") return cell ?? "";
    column.format ??= new Intl.NumberFormat("en", {
      minimumFractionDigits: column.decimals,
      maximumFractionDigits: column.decimals,
      signDisplay: column.signed ? "exceptZero" : "negative",
    });
    const text = column.format.format(column.percent ? cell * 100 : cell).replace("-", "−");
    return column.percent ? text + "\u00a0%" : text;
  }

  function draw() {
    body.replaceChildren();
    const rows = matching.slice(start, start + PAGE);
    for (const row of rows) {
      const line = body.insertRow();
      for (const column of columns) {
        const cell = line.insertCell();
        const text = (cell.textContent = show(column, row));
        cell.className = column.texts ? (text.length < 60 && !text.includes(" ") ? "word" : "") : "number";
      }
    }
    const total = matching.length < length ? ` (${count(length)} in all)` : "";
    status.textContent = rows.length
      ? `${count(start + 1)}–${count(start + rows.length)} of ${count(matching.length)}${total}`
      : `No rows${total}`;
    previous.disabled = start === 0;
    next.disabled = start + PAGE >= matching.length;
  }

  // A row matches where each word is in one of its text columns.
  function filter() {
    const textColumns = columns.filter((column) => column.texts);
    matching = order;
    for (const word of search.value.toLowerCase().split(/\s+/).filter(Boolean)) {
      const hits = textColumns.map((column) => column.texts.map((text) => text.toLowerCase().includes(word)));
      matching = matching.filter((row) => textColumns.some((column, index) => hits[index][column.cells[row]]));
    }
    start = 0;
    draw();
  }

  function sortKeys(column) {
    if (!column.texts) return column.cells.map((cell) => (typeof cell === "number" ? cell : null));
    const ranks = new Map([...column.texts].sort(collator.compare).map((text, rank) => [text, text ? rank : null]));
    return column.cells.map((cell) => ranks.get(column.texts[cell]));
  }

  headers.forEach((header, index) => header.addEventListener("click", () => {
    const direction = header.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    header.setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const keys = (columns[index].keys ??= sortKeys(columns[index]));
    // Empty cells come last, either way.
    order.sort((a, b) => (keys[a] === null) - (keys[b] === null) || direction * (keys[a] - keys[b]));
    filter();
  }));
  search.addEventListener("input", filter);
  previous.addEventListener("click", () => { start -= PAGE; draw(); });
  next.addEventListener("click", () => { start += PAGE; draw(); });
  draw();
});
