// The PDF of every kind of document. Texts come from the JSON files as strings, so nothing in
// them is read as markup. docs/kid.schema.json describes document.json.
#let doc = json("document.json")
#let brand = json("brand.json")
#let split-tables = json("layout.json").split_tables
// Less white space and the same type size, for an option's document, and for a KID that would need
// a fourth page.
#let tight = json("layout.json").tight
#let gap(usual, narrow) = if tight { narrow } else { usual }
#let (accent, ink, tint) = (brand.colour, brand.ink, brand.tint).map(rgb)
#let (grey, hairline, alarm) = (rgb("#525c66"), 0.4pt + rgb("#c3cad1"), rgb("#8c1d18"))

#let callout(body, colour: accent, fill: tint) = block(
  width: 100%, fill: fill, stroke: (left: 2.2pt + colour), inset: (x: 7pt, y: 5.5pt), body,
)

// A text with its web and mail addresses as links.
#let address = regex(json("layout.json").address)
#let linked(words) = {
  let end = 0
  for found in words.matches(address) {
    let target = if found.text.starts-with(regex("https?://")) { "" }
      else if "@" in found.text and "/" not in found.text { "mailto:" } else { "https://" }
    words.slice(end, found.start)
    // An empty box lets the line break where an address has nothing else to break at.
    link(target + found.text, text(ink, found.text.matches(regex(".{1,55}")).map(m => m.text).join(box())))
    end = found.end
  }
  words.slice(end)
}

// These introduce what follows, and stay on its page.
#let introduces(item) = item.element.starts-with("method_") or item.element in (
  "scenarios_uncertain", "scenario_period", "recommended_period", "costs_of_adviser",
)

#let is-item(item) = item.type == "paragraph" and item.text.starts-with("• ")

#let styled(item, words) = {
  if item.style == "note" { text(size: 8pt, fill: grey, words) }
  else if item.style == "strong" or item.element == "comprehension_alert" { text(weight: 600, words) }
  else { words }
}

#let paragraph(item) = {
  let lead = if item.lead != "" { text(weight: 600, item.lead + ": ") }
  let body = par(styled(item, lead + linked(item.text)))
  if item.style == "warning" { callout(body) } else { body }
}

#let bullets(item) = list(
  indent: 2pt, ..item.items.map(one => styled(one, linked(one.text.trim("• ", at: start, repeat: false)))),
)

#let facts(item) = block(
  sticky: item.element == "scenario_head", above: 8pt,
  grid(
    columns: (44mm, 1fr), row-gutter: gap(5pt, 4.2pt),
    ..item.facts.map(fact => (text(weight: 600, fact.label), linked(fact.text))).flatten(),
  ),
)

#let risk-scale(item) = {
  let class(number) = {
    let marked = item.low <= number and number <= item.high
    block(
      width: 100%, height: gap(7.5mm, 6.5mm), radius: 1.2pt,
      fill: if marked { ink } else { tint }, stroke: if marked { 0.4pt + ink } else { hairline },
      align(center + horizon, if marked { text(13pt, white, weight: 600, str(number)) }
        else { text(11pt, str(number)) }),
    )
  }
  block(breakable: false, below: gap(9pt, 7pt), {
    figure(alt: item.description, grid(columns: (1fr,) * 7, gutter: 2pt, ..range(1, 8).map(class)))
    block(above: 4pt, grid(
      columns: (1fr, auto, 1fr), align: (left + bottom, center + bottom, right + bottom),
      text(8pt, grey, "← " + item.lower_label), text(weight: 600, item.caption),
      text(8pt, grey, item.higher_label + " →"),
    ))
    block(above: 5pt, callout(par(linked(item.warning))))
  })
}

#let table-row(row, count) = {
  let label = text(weight: 600, row.label)
  let is-warning(cell) = row.element == "minimum" and cell.value == none
  let figures = row.cells.filter(cell => cell.covers > 0).map(cell => {
    if is-warning(cell) { table.cell(colspan: cell.covers, align: left, cell.text) }
    else if row.style == "strong" { text(weight: 600, cell.text) } else { cell.text }
  })
  if row.style == "band" {
    (table.hline(stroke: hairline), table.cell(colspan: count + 2, fill: tint, text(ink, label)))
  } else if row.style == "continued" {
    (row.detail, ..figures)
  } else if row.style == "sentence" {
    (table.hline(stroke: hairline), label, table.cell(colspan: count + 1, row.detail))
  } else if row.cells != () and is-warning(row.cells.first()) {
    // The figures' columns are too narrow for a sentence, so it takes the detail's too.
    let first = row.cells.first()
    (table.hline(stroke: hairline), label, table.cell(colspan: first.covers + 1, first.text), ..figures.slice(1))
  } else if row.detail == "" {
    (table.hline(stroke: hairline), table.cell(colspan: 2, label), ..figures)
  } else {
    (table.hline(stroke: hairline), table.cell(rowspan: row.span, breakable: false, label), linked(row.detail), ..figures)
  }
}

// A label spans the rows that continue it.
#let with-spans(rows) = {
  let span = 1
  let spanned = ()
  for row in rows.rev() {
    spanned.push(row + (span: span))
    span = if row.style == "continued" { span + 1 } else { 1 }
  }
  spanned.rev()
}

#let figure-table(item) = {
  let count = item.columns.len()
  let widths = if item.element == "cost_composition_table" { (38mm, 1fr, 39mm) }
    else if item.element == "split_cost_composition_table" { (39mm, 1fr, 32mm, 26mm) }
    else if item.element == "costs_over_time_table" and item.rows.len() > 2 { (37mm, 1fr) + (37mm,) * count }
    else if item.element == "monthly_table" { (26mm, 1fr) + (25mm,) * count }
    else if count > 3 { (26mm, 1fr) + (21.5mm,) * count }
    else if item.element == "costs_over_time_table" { (28mm, 1fr) + (40mm,) * count }
    else { (25mm, 1fr) + (66.6mm / calc.max(count, 2),) * count }
  let head(body, ..cell) = table.cell(fill: ink, ..cell, text(white, weight: 600, body))
  set text(8.5pt)
  set par(leading: 3.8pt)
  // The scenarios stay whole, on the page of the statements that introduce them.
  block(breakable: split-tables and item.element != "scenario_table", sticky: item.stays, above: 8pt, below: 8pt, table(
    columns: widths, stroke: none, inset: (x: 4pt, y: gap(3.6pt, 3pt)), align: (left, left) + (right,) * count,
    table.header(
      head(item.title, colspan: 2, align: left + bottom),
      ..item.columns.map(column => head(column.text, align: right + bottom)),
    ),
    ..with-spans(item.rows).map(row => table-row(row, count)).flatten(),
    table.hline(stroke: hairline),
  ))
}

#let bar-chart(item) = {
  let fills = (ink, rgb("#9aa5af"), rgb("#c98a1b"))
  let (axis, height, count) = (11mm, 72mm, item.series.len())
  let unit = height / (item.ticks.last().value - item.ticks.first().value)
  let zero = item.ticks.last().value * unit
  let step = (180mm - axis) / item.groups.len()
  let width = calc.min(step * 0.92 / count, 10mm)
  let at(x, y, body) = place(top + left, dx: x, dy: y, body)
  let centred(x, y, body) = at(x - 10mm, y, box(width: 20mm, align(center, body)))
  let drawing = block(width: 100%, height: height + 7mm, {
    for (index, group) in item.groups.enumerate() {
      if group.is_marked { at(axis + index * step, 0mm, rect(width: step, height: height, fill: tint)) }
    }
    for tick in item.ticks {
      let y = zero - tick.value * unit
      at(axis, y, line(length: 180mm - axis, stroke: if tick.value == 0 { 0.7pt } else { 0.3pt + rgb("#dde2e6") }))
      at(0mm, y - 2.6pt, box(width: axis - 1.5mm, align(right, text(8pt, grey, tick.text))))
    }
    for (index, group) in item.groups.enumerate() {
      let middle = axis + (index + 0.5) * step
      centred(middle, height + 3mm, text(weight: 600, group.label))
      for (number, bar) in group.bars.enumerate().filter(pair => pair.last().value != none) {
        let (x, end) = (middle + (number - count / 2) * width, zero - bar.value * unit)
        at(x + 0.2mm, calc.min(end, zero), rect(width: width - 0.4mm, height: calc.abs(bar.value) * unit, fill: fills.at(number)))
        // Where bars are narrow, their labels stand upright.
        if width < 9mm {
          let label = box(width: 12mm, align(if bar.value < 0 { right } else { left }, text(8pt, bar.text)))
          centred(x + width / 2, if bar.value < 0 { end + 1mm } else { end - 13mm }, rotate(-90deg, reflow: true, label))
        } else {
          centred(x + width / 2, end + if bar.value < 0 { 3pt } else { -8pt }, text(8.5pt, bar.text))
        }
      }
    }
  })
  let key((number, name)) = box(width: 3mm, height: 2.2mm, fill: fills.at(number)) + " " + name
  block(breakable: false, above: 14pt, below: 14pt, {
    figure(alt: item.description, drawing)
    align(center, item.series.enumerate().map(key).join(h(6mm)))
  })
}

#let printers = (
  paragraph: paragraph, facts: facts, scale: risk-scale, table: figure-table, chart: bar-chart,
  list: bullets, subheading: item => heading(level: 2, item.text),
)

#set text(
  font: "Source Sans Pro", size: 9pt, fill: rgb("#1d2329"), lang: doc.language,
  hyphenate: false, ligatures: false,
)
#set par(leading: gap(5pt, 4.2pt), spacing: gap(7.6pt, 5.8pt))
#set page(
  paper: "a4", margin: (x: 15mm, top: 15mm, bottom: 17mm),
  background: place(top, rect(width: 100%, height: 3.5mm, fill: accent)),
  footer: text(7.5pt, grey, {
    if doc.is_draft { text(alarm, weight: 600, upper(doc.draft_label)) + " · " }
    doc.subject.manufacturer + " · " + doc.issue.text + h(1fr) + doc.page_label + " "
    context counter(page).display("1/1", both: true)
  }),
)
#show title: set text(20pt, ink, weight: 600)
#show title: set block(below: 9pt)
#show heading: set text(9.5pt, ink, weight: 600)
#show heading: set block(above: gap(11pt, 8pt), below: gap(6.5pt, 5.5pt))
#show heading.where(level: 1): it => block(
  width: 100%, above: gap(14pt, 10pt), sticky: true, stroke: (bottom: 0.9pt + accent), inset: (bottom: 3.6pt),
  text(11pt, it.body),
)

#grid(
  columns: (1fr, 48mm), gutter: 5mm,
  {
    title(doc.heading)
    par(text(13pt, weight: 600, doc.subject.product_name))
    par(text(10pt, grey, doc.subtitle))
  },
  align(right, if brand.logo == none { text(11pt, ink, weight: 600, hyphenate: true, doc.subject.manufacturer) } else {
    let logo = image.with(brand.logo, alt: doc.subject.manufacturer)
    context if measure(logo(height: 14mm)).width > 48mm { logo(width: 48mm) } else { logo(height: 14mm) }
  }),
)

#if doc.is_draft {
  v(3pt)
  callout(colour: alarm, fill: rgb("#fdeeec"),
    par(text(alarm, text(weight: 600, upper(doc.draft_label)) + "  " + doc.draft_notice)))
}

// Adjacent items make one list.
#let with-lists(blocks) = blocks.fold((), (done, item) => {
  if not is-item(item) { return (..done, item) }
  let earlier = if done != () and done.last().type == "list" { done.pop().items } else { () }
  (..done, item + (type: "list", items: (..earlier, item)))
})

// The document's last lines stay together, so that no page has only one or two of them.
#let parts = {
  let lines = 0
  let marked = ()
  for part in doc.parts.rev() {
    let blocks = ()
    for item in with-lists(part.blocks).rev() {
      let own = if item.type == "paragraph" { 1 + item.text.len() / 130 }
        else if item.type == "table" { item.rows.len() } else { 1 }
      blocks.push(item + (is-near-end: 0 < lines and lines < 5))
      lines += own
    }
    marked.push(part + (blocks: blocks.rev()))
  }
  marked.rev()
}

#for part in parts {
  heading(level: 1, part.heading)
  for (item, next) in part.blocks.zip((..part.blocks, (:)).slice(1)) {
    // A table stays with its footnote, and a list with what leads into it.
    let stays = item.is-near-end or next.at("style", default: "") == "note" and item.type == "table"
    let body = printers.at(item.type)(item + (stays: stays))
    if item.type in ("paragraph", "list") and (stays or introduces(item) or next.at("type", default: "") == "list") {
      block(sticky: true, breakable: not introduces(item), width: 100%, body)
    } else { body }
  }
}

// Last, since it differs for each case: Typst reuses no layout that follows a changed set rule.
#let (year, month, day) = doc.issue.date.split("-").map(int)
#set document(
  title: if doc.is_draft { doc.draft_label + " – " } + doc.title,
  author: doc.subject.manufacturer,
  description: if doc.is_draft { doc.draft_notice } else { doc.subtitle },
  keywords: (if doc.is_draft { "draft" } else { "final" }, ..doc.draft_reasons),
  date: datetime(year: year, month: month, day: day),
)
