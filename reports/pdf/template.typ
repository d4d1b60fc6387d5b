// Lays out the blocks in report.json. Their text arrives as strings, so it is never read as markup.
#let report = json("report.json")
#let rule = 0.6pt
#let inks = (
  (regex("^holds only "), rgb("#8A5A00")),
  (regex("(^| )(pass|holds)$"), rgb("#00664B")),
  (regex("(^| )(fail|fails|refused)$"), rgb("#A83800")),
  (regex("(^| )inconclusive$"), rgb("#8A5A00")),
)

#set document(title: report.title, date: none, keywords: "written by darkspot")
#set page(
  paper: "a4",
  margin: (x: (210mm - 6.5in) / 2, top: 20mm, bottom: 22mm),
  footer: context text(8.5pt, luma(90))[#report.title #h(1fr) #counter(page).display("1 / 1", both: true)],
)
#set text(
  font: ("Libertinus Serif", "New Computer Modern", "DejaVu Sans"),
  size: 10.5pt, lang: "en", region: "gb", hyphenate: false, ligatures: false,
)
#show regex("[VAS]/m"): box // No line ends at a unit's stroke.
#set par(justify: true, leading: 0.58em, spacing: 0.95em)
#show heading: set par(justify: false)
#show heading.where(level: 1): set text(13.5pt)
#show heading.where(level: 2): set text(11.5pt)
#show heading: set block(above: 1.4em, below: 0.8em)
// A word longer than a column may break anywhere.
#let breakable(words) = {
  show regex("\S{28,}"): word => word.text.clusters().map(box).join()
  words
}

#let caption(label, words) = text(9.3pt)[#strong(label) #breakable(words)]

#let cell(words, is-text) = {
  let ink = inks.find(pair => words.contains(pair.at(0)))
  let indent = if words.starts-with("  ") { h(0.8em) }
  text(fill: if ink == none or is-text { black } else { ink.at(1) })[#indent#breakable(words.trim(" ", at: start))]
}

#let table-block(b) = block(breakable: b.rows.len() > 14, width: 100%, above: 1.3em, below: 1.3em, {
  block(sticky: true, below: 0.6em, caption(b.label, b.title))
  set text(if b.dense { 8.3pt } else { 9pt })
  set par(justify: false, leading: 0.5em)
  table(
    columns: b.widths.map(width => if width == 0 { auto } else { width * 1fr }),
    align: (x, _) => if x < b.left { left } else { right },
    inset: (x: 5pt, y: if b.dense { 2.9pt } else if b.prose { 4.5pt } else { 2.8pt }),
    stroke: (_, y) => (top: if y < 2 { rule } else if b.prose and not b.dense { 0.3pt + luma(190) }),
    table.header(..b.header.map(words => strong(breakable(words)))),
    ..b.rows.map(row => row.enumerate().map(((x, words)) => table.cell(breakable: false, cell(words, x == 0)))).flatten(),
    table.hline(stroke: rule),
  )
  if b.note != "" { block(above: 0.6em, text(8.5pt, b.note)) }
})

#block(below: 1.1em, par(justify: false, text(19pt, strong(report.title))))
#block(below: 1.3em, text(luma(70), report.subtitle))

#for b in report.blocks {
  if b.kind == "heading" {
    if b.new_page { pagebreak(weak: true) }
    heading(level: b.level, numbering: b.numbering, breakable(b.text))
  } else if b.kind == "contents" {
    pagebreak(weak: true)
    // Two columns of equal length, which `columns` would not give.
    context {
      let numbered = query(heading).filter(each => each.numbering != none)
      let split = numbered.slice(calc.quo(numbered.len(), 2)).find(each => each.level == 1).location()
      let listed = heading.where(outlined: true)
      set text(9.3pt)
      grid(
        columns: (1fr, 1fr), column-gutter: 2.5em,
        outline(title: none, target: listed.before(split, inclusive: false)),
        outline(title: none, target: listed.after(split)),
      )
    }
  } else if b.kind == "appendices" {
    counter(heading).update(0)
  } else if b.kind == "answer" {
    block(breakable: false, above: 1.1em, stroke: (top: rule), inset: (top: 0.8em), grid(
      columns: (1fr, 3.9in), column-gutter: 1.2em,
      {
        set par(justify: false)
        heading(outlined: false, bookmarked: true, b.question)
        par(b.words)
        par(text(8.5pt, luma(70))[#strong(b.label) #b.text])
      },
      image(b.file, width: 100%),
    ))
  } else if b.kind == "note" {
    par(text(8.5pt, b.text))
  } else if b.kind == "text" {
    par(breakable(b.text))
  } else if b.kind == "verdict" {
    block(width: 100%, fill: luma(244), inset: 8pt, breakable: false, breakable(b.text))
  } else if b.kind == "list" {
    list(spacing: 0.75em, ..b.items.map(breakable))
  } else if b.kind == "equations" {
    // The one block that is markup. It holds our own formulas, with the paper's numbers.
    block(breakable: false, width: 100%, {
      par(eval(b.markup, mode: "markup"))
      for (formula, number) in b.formulas {
        math.equation(block: true, numbering: _ => number, eval(formula, mode: "math"))
      }
    })
  } else if b.kind == "table" {
    table-block(b)
  } else if b.kind == "figure" {
    block(breakable: false, above: 1.2em, below: 1.3em, {
      block(below: 0.5em, image(b.file, width: 100%))
      caption(b.label, b.text)
    })
  }
}
