// Searchable tables. Only one page of rows is ever in the document.
document.querySelectorAll("figure.searchable").forEach((figure, place) => {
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
  let sorted = null;

  for (const column of columns.filter((column) => column.links)) {
    let last = "";
    column.links = column.links.map((link) => link && (last = last.slice(0, link[0]) + link[1] + last.slice(last.length - link[2])));
  }

  // The browser keeps this with the page's entry in its history, and so across Back.
  function remember() {
    history.replaceState({ ...history.state, [place]: { search: search.value, sorted, start } }, "");
  }

  function element(tag, properties) {
    return Object.assign(document.createElement(tag), properties);
  }

  function content(column, row, text) {
    if (column.links?.[row]) return [element("a", { href: column.links[row], textContent: text })];
    const tags = { same: "span", removed: "del", added: "ins" };
    return column.marks?.[row]?.flatMap(([mark, textContent]) => [element(tags[mark], { textContent }), " "]) ?? [text];
  }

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
        const text = show(column, row);
        cell.append(...(text === "" ? [] : content(column, row, text)));
        cell.dataset.title = column.title;
        cell.className = column.texts ? (text.length < 60 && !text.includes(" ") ? "word" : "") : "number";
      }
    }
    const total = matching.length < length ? ` (${count(length)} in all)` : "";
    status.textContent = rows.length
      ? `${count(start + 1)}–${count(start + rows.length)} of ${count(matching.length)}${total}`
      : `No rows${total}`;
    previous.disabled = start === 0;
    next.disabled = start + PAGE >= matching.length;
    remember();
  }

  // A row matches where each word is in one of its text columns.
  function filter(from = 0) {
    const textColumns = columns.filter((column) => column.texts);
    matching = order;
    for (const word of search.value.toLowerCase().split(/\s+/).filter(Boolean)) {
      const hits = textColumns.map((column) => column.texts.map((text) => text.toLowerCase().includes(word)));
      matching = matching.filter((row) => textColumns.some((column, index) => hits[index][column.cells[row]]));
    }
    start = from < matching.length ? from : 0;
    draw();
  }

  function sortKeys(column) {
    if (!column.texts) return column.cells.map((cell) => (typeof cell === "number" ? cell : null));
    const ranks = new Map([...column.texts].sort(collator.compare).map((text, rank) => [text, text ? rank : null]));
    return column.cells.map((cell) => ranks.get(column.texts[cell]));
  }

  function sort(index, direction) {
    sorted = [index, direction];
    headers.forEach((other) => other.removeAttribute("aria-sort"));
    headers[index].setAttribute("aria-sort", direction > 0 ? "ascending" : "descending");
    const keys = (columns[index].keys ??= sortKeys(columns[index]));
    // Empty cells come last, either way.
    order.sort((a, b) => (keys[a] === null) - (keys[b] === null) || direction * (keys[a] - keys[b]));
  }

  headers.forEach((header, index) => header.addEventListener("click", () => {
    sort(index, header.getAttribute("aria-sort") === "ascending" ? -1 : 1);
    filter();
  }));
  search.addEventListener("input", () => filter());
  previous.addEventListener("click", () => { start -= PAGE; draw(); });
  next.addEventListener("click", () => { start += PAGE; draw(); });
  // A jump to a section makes a new entry in the history.
  addEventListener("hashchange", remember);
  const kept = history.state?.[place] ?? {};
  search.value = kept.search ?? "";
  if (columns[kept.sorted?.[0]]) sort(...kept.sorted);
  if (kept.search) figure.closest("details")?.setAttribute("open", "");
  filter(kept.start);
});
