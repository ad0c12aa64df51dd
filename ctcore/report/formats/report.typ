#let report = json(bytes(sys.inputs.document))
#let blue = rgb("#1f7fc0")
#let orange = rgb("#d9691a")
#let faint = 0.4pt + luma(205)
#let padding = (left: 0pt, right: 7pt, y: 4pt)

#set document(title: report.title)
#set page(paper: "a4", margin: (x: 18mm, y: 20mm), numbering: "1 / 1")
#set text(font: report.fonts, size: 9.5pt, fill: rgb("#1d2430"), ligatures: false, hyphenate: false)
#set par(spacing: 0.9em)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.7em, below: 0.8em, sticky: true, inset: (bottom: 4pt),
  stroke: (bottom: 1pt + blue), text(size: 13pt, it.body),
)
#show heading.where(level: 2): set text(size: 11pt)
#set table.cell(breakable: false)

// Boxes let a word that is wider than its column break anywhere.
#let breakable(words, longest: 40) = {
  show regex("\S{" + str(longest) + ",}"): it => it.text.clusters().map(box).join()
  words
}
#let small(words) = text(size: 8.3pt, breakable(words, longest: 16))

#text(size: 20pt, weight: "bold", breakable(report.title))

#breakable(report.subtitle)

#for (position, item) in report.blocks.enumerate() {
  let next = report.blocks.at(position + 1, default: (kind: "")).kind
  if item.kind == "Heading" {
    heading(level: item.level, item.text)
  } else if item.kind == "Paragraph" {
    let weight = if item.style == "strong" { "bold" } else { "regular" }
    let body = if item.style == "small" { small(item.text) } else { breakable(item.text) }
    block(sticky: next in ("Headline", "Table", "Facts", "Figure", "Callout"), text(weight: weight, body))
  } else if item.kind == "Callout" {
    let colour = if item.tone == "result" { blue } else { orange }
    block(
      width: 100%, inset: 8pt, breakable: false, sticky: next == "Figure",
      fill: colour.lighten(90%), stroke: (left: 2.5pt + colour),
      {
        if item.title != "" { par(text(size: 11pt, weight: "bold", breakable(item.title))) }
        par(breakable(item.text))
      },
    )
  } else if item.kind == "Headline" {
    block(sticky: true, text(size: 14pt, weight: "bold", item.value) + h(0.8em) + item.detail)
  } else if item.kind == "Facts" and item.pairs.len() > 0 {
    block(breakable: false, table(
      columns: (2fr, 3fr), stroke: (_, _) => (bottom: faint), inset: padding,
      ..item.pairs.map(((label, value)) => (strong(small(label)), small(value))).flatten(),
    ))
  } else if item.kind == "Bullets" {
    list(spacing: 0.9em, ..item.points.map(breakable))
  } else if item.kind == "Table" {
    block(breakable: item.rows.len() > 5, sticky: next in ("Paragraph", "Facts") and item.rows.len() <= 5, table(
      columns: item.widths.map(width => width * 1fr),
      stroke: (_, row) => (bottom: if row == 0 { 0.7pt + luma(120) } else { faint }),
      align: (_, row) => if row == 0 { bottom } else { top },
      inset: padding,
      table.header(..item.header.map(title => strong(small(title)))),
      ..item.rows.flatten().map(small),
    ))
  } else if item.kind == "Figure" {
    for (number, svg) in item.pages.enumerate(start: 1) {
      block(breakable: false, below: 1.4em, {
        image(bytes(svg), width: 100%, alt: item.alt)
        small(if number < item.pages.len() { "Continued on the next page." } else { item.caption })
      })
    }
  }
}
