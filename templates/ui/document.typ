// Draws the blocks of ui/blocks.py. Every string comes from data.json and is shown as it is.
#let data = json("data.json")
#let logo = bytes(json("logo.json"))
#let accent = rgb("#0b5d7a")
#let muted = rgb("#4d5c65")
#let shade = rgb("#eef3f5")
#let rule = 0.5pt + rgb("#8796a0")

// typst reuses what it set for the last documents, but only under the very same styles. So the
// title's rule ends here, and the header and the footer read the data for themselves.
#{ set document(title: data.title); [] }
// With no fallback, a character that these fonts lack stops the PDF, and is never drawn as a box.
#set text(font: data.fonts, fallback: false, size: 8pt, lang: "en", hyphenate: false, ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set block(spacing: 7pt)
#set sub(typographic: false, size: 0.75em, baseline: 0.22em)
#show heading: set text(fill: accent)
#show heading.where(level: 1): set text(size: 11pt)
#show heading.where(level: 2): set text(size: 9.5pt)
#show heading: set block(above: 13pt, below: 7pt)

// A word with no spaces must still wrap inside its box. Arabic and Hebrew would come out reversed.
#let wrapped(words, longest: 24) = {
  if words.split().all(word => word.len() < longest) { return words } // the rule is slow
  show regex("[^\s\p{Arabic}\p{Hebrew}]{" + str(longest) + ",}"): word => word.text.clusters().map(box).join()
  words
}

#let symbols(words) = {
  let at = 0
  for found in words.matches(regex("_([A-Za-z0-9]+)")) {
    words.slice(at, found.start)
    sub(found.captures.at(0))
    at = found.end
  }
  words.slice(at)
}

#let label(words) = text(size: 7pt, fill: muted, symbols(words))

#let boxes(items, across) = if across == 1 {
  table(
    columns: (24%, 1fr), stroke: rule, inset: 4.5pt,
    fill: (x, y) => if x == 0 { shade },
    ..items.map(((name, value)) => (symbols(name), wrapped(value, longest: 90))).flatten(),
  )
} else {
  block(breakable: false, table(
    columns: (1fr,) * across, stroke: rule, inset: 4.5pt,
    // An empty box is left tall enough to sign in.
    ..items.map(((name, value)) => stack(spacing: 5pt, label(name), if value == "" { v(16pt) } else { wrapped(value) })),
  ))
}

// ui/pdf_tables.py gives the columns their widths, and knows these sizes and insets.
#let figures(item) = {
  let width(column) = if column.share != none { column.share * 1fr } else if column.width != none { column.width * 1pt } else { auto }
  let head(column) = text(size: 7pt, weight: "bold", {
    symbols(column.label)
    if column.unit != "" { linebreak(); text(weight: "regular", wrapped("(" + column.unit + ")")) }
  })
  let cell((value, column)) = if column.kind == "symbols" { symbols(value) } else { wrapped(value) }
  block(breakable: item.rows.len() > 12, {
    if item.title != "" { block(sticky: true, below: 4pt, text(size: 7.5pt, weight: "bold", wrapped(item.title))) }
    set text(size: 7.5pt, kerning: not item.is_simple) // without it, Arabic and Hebrew stop the PDF
    set table.cell(breakable: false)
    table(
      columns: item.columns.map(width), stroke: rule, inset: (x: 4pt, y: 3.2pt),
      rows: (auto, ..item.one_line.map(fits => if fits { 0.76em + 6.4pt } else { auto })),
      align: item.columns.map(column => if column.kind == "number" { right } else { left }),
      fill: (x, y) => if y == 0 { shade },
      table.header(..item.columns.map(head)),
      ..for (row, fits) in item.rows.zip(item.one_line) {
        if fits { row } else { row.zip(item.columns).map(cell) }
      },
    )
  })
}

#let draw(item) = if item.type == "heading" {
  heading(level: item.level, wrapped(item.text))
} else if item.type == "paragraph" {
  par(wrapped(item.text, longest: 90))
} else if item.type == "page_break" {
  pagebreak(weak: true)
} else if item.type == "boxes" {
  boxes(item.items, item.across)
} else if item.type == "cautions" {
  list(spacing: 5pt, ..item.items.map(wrapped))
} else if item.type == "table" {
  figures(item)
} else if item.type == "chart" {
  block(breakable: false, above: 10pt, {
    block(below: 3pt, text(size: 7.5pt, weight: "bold", wrapped(item.title)))
    image(item.file, width: item.width * 1%, alt: item.title)
  })
}

#let head() = {
  let (sheet,) = json("data.json")
  grid(
    columns: (auto, 1fr, 1fr), column-gutter: if logo.len() > 0 { (8pt, 8pt) } else { (0pt, 8pt) }, align: horizon,
    if logo.len() > 0 { image(logo, height: 26pt, alt: "Logo") },
    text(size: 13pt, weight: "bold", fill: accent, sheet.heading),
    align(right, { wrapped(sheet.laboratory); if sheet.laboratory != "" { linebreak() }; strong(sheet.status) }),
  )
  table(
    columns: (2.2fr, 1.3fr, 1fr), stroke: rule, inset: 4.5pt,
    ..sheet.header.map(((name, value)) => stack(spacing: 4pt, label(name), wrapped(value, longest: 18))),
  )
}

#let foot() = text(size: 7pt, fill: muted, {
  let (sheet, has_codes) = json("data.json")
  sheet.software
  if has_codes [. A code such as \[U+0041\] stands for a character that no font had.]
  h(1fr)
  [page #counter(page).get().first() of #counter(page).final().first()]
})

#context {
  let sheet = data.sheet
  // The margin follows the header, so that a long title never runs into the text.
  let height = measure(head(), width: 174mm).height
  set page(
    paper: data.paper,
    margin: (x: 18mm, top: height + 17mm, bottom: 18mm),
    header: context head(),
    header-ascent: 4mm,
    footer: context foot(),
    background: if sheet.mark != "" {
      rotate(-40deg, text(size: 70pt, weight: "bold", fill: rgb("#f1f1f1"), sheet.mark))
    },
  )
  for (index, item) in sheet.blocks.enumerate() {
    // A heading and its one line of introduction stay with what they introduce.
    let introduces = item.type == "paragraph" and index > 0 and sheet.blocks.at(index - 1).type == "heading"
    if introduces and index + 1 < sheet.blocks.len() { block(sticky: true, draw(item)) } else { draw(item) }
  }
}
