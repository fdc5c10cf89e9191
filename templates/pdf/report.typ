{## Each value in double braces becomes a Typst expression: write it where code is expected. #}
#let strings = json(bytes(sys.inputs.strings))
#let accent = rgb("#14476b")
#let faint = luma(80)

#set document(title: {{ document.title }})
#set text(font: ({% for font in fonts %}{{ font }}, {% endfor %}), size: 11pt, lang: "en", ligatures: false, hyphenate: false)
#set par(leading: 0.5em, spacing: 0.85em)
#show raw: set text(size: 9pt)
// A long word may break between any two letters. Boxes add nothing to the searchable text.
#show regex("[!-~\u{a1}-\u{52f}]{" + str({{ layout.LONG_WORD + 1 }}) + ",}"): word => word.text.clusters().map(box).join()

#show regex("(\\bp )?[=<>≤≥] -?[0-9]+(\\.[0-9]+)?"): box
#show regex("[0-9]+% CI"): box

// The label of this page's subjects; or the document's own, if the page has several.
#let population = context {
  let marks = query(<population>)
  let before = marks.filter(mark => mark.location().page() < here().page())
  let within = marks.filter(mark => mark.location().page() == here().page())
  let opens = within.len() > 0 and within.first().location().position().y < 0.95in
  let carried = if opens { () } else { before.slice(calc.max(before.len() - 1, 0)) }
  let labels = (carried + within).map(mark => mark.value).dedup()
  if labels.len() == 1 and (opens or before.len() > 0) { labels.first() } else { {{ layout.shortened(document.population) }} }
}
#let margin-line(columns: (1fr, 1fr, 1fr), ..parts) = {
  set text(size: 9pt, fill: faint)
  set par(leading: 0.35em)
  grid(columns: columns, column-gutter: 12pt, align: (left, center, right), ..parts)
}
#set page(
  paper: {{ "us-letter" if document.paper == "letter" else "a4" }},
  margin: (x: {{ 72.0 if document.paper == "letter" else 63.6 }} * 1pt, top: 0.85in, bottom: 0.75in),
  header: context {
    margin-line(
      {{ layout.shortened(document.header[0]) }},
      population,
      [{% if document.status == "draft" %}*Draft* #h(1em) {% endif %}Page #counter(page).display("1 of 1", both: true)],
    )
    v(-6pt)
    line(length: 100%, stroke: 0.4pt + faint)
  },
  footer: {
    line(length: 100%, stroke: 0.4pt + faint)
    v(-6pt)
    margin-line(columns: (auto, 1fr, auto), {% for text in document.footer %}{{ text }}, {% endfor %})
  },
)

#show heading: set text(fill: accent)
#show heading.where(level: 1): set text(size: 16pt)
#show heading.where(level: 1): set block(above: 1.3em, below: 0.7em)
#show heading.where(level: 2): set text(size: 12.5pt)
#show heading.where(level: 2): set block(above: 1.2em, below: 0.7em)
// The fourth level is the title of a table or a figure, which thereby gets a bookmark.
#show heading.where(level: 4): set text(size: 10pt, fill: black)
#show heading.where(level: 4): set block(above: 1.1em, below: 0.5em)

#let entry(anchor, number, title, width: 7.2em, indent: 0pt) = block(breakable: false, above: 0.38em, below: 0.38em, link(
  label(anchor),
  text(size: 9pt, grid(
    columns: (indent, width, 1fr, 2em),
    [], number, [#title #box(width: 1fr, repeat(gap: 2pt)[.])],
    align(right + bottom, context counter(page).at(label(anchor)).first()),
  )),
))

#let picture(svg, alt, width: 100% + 0pt, height: 7.4in) = layout(room => {
  let drawn = image.with(bytes(svg), format: "svg", alt: alt)
  let size = measure(drawn())
  let limit = width.ratio * room.width + width.length
  drawn(width: size.width * calc.min(1, limit / size.width, height / size.height))
})
#let landscape = page.with(flipped: true, margin: (x: {{ 72.0 if document.paper == "letter" else 96.9 }} * 1pt, top: 0.85in, bottom: 0.75in))
{% block style %}{% endblock %}

{% if not document.alone %}
{% block title_page %}
{% if document.logo %}
#v(0.4in)
#picture({{ document.logo }}, "Logo", width: 0% + 2.5in, height: 0.9in)
#v(0.4in)
{% else %}
#v(1.3in)
{% endif %}
#par(leading: 0.45em, text(size: 22pt, weight: "bold", fill: accent, {{ document.title }}))
#line(length: 100%, stroke: 1pt + accent)
#v(0.2in)
#grid(
  columns: (1.3in, 1fr),
  row-gutter: 1em,
{% for name, value in document.details %}
  text(fill: faint, {{ name }}), {{ value }},
{% endfor %}
)
#v(1fr)
#for role in ("Prepared by", "Reviewed by") {
  v(0.5in)
  set text(size: 9pt, fill: faint)
  grid(
    columns: (2fr, 2fr, 1fr), column-gutter: 18pt, inset: (top: 4pt), stroke: (top: 0.5pt),
    role, "Signature", "Date",
  )
}
#v(0.5in)
{% endblock %}
#pagebreak()

{% endif %}

{% set changes = document.population_changes() %}
{% for block in document.blocks %}
{% if loop.index0 == document.front and not document.alone %}
{% if document.contents_start_a_page %}
#pagebreak(weak: true)
{% endif %}
#heading(level: 1)[Contents]
{% for entry in document.of_kind("heading") if entry.level < 3 %}
{% if entry.level == 1 %}
#entry({{ entry.anchor }}, strong({{ entry.number }}), strong({{ entry.text }}), width: 1.5em)
{% else %}
#entry({{ entry.anchor }}, {{ entry.number }}, {{ entry.text }}, width: 2.4em, indent: 1.5em)
{% endif %}
{% endfor %}
{% for kind, name in [("table", "Tables"), ("figure", "Figures")] if document.listed(kind) %}
#heading(level: 2, {{ name }})
{% for entry in document.listed(kind) %}
#entry({{ entry.anchor }}, {{ entry.label }}, {{ entry.title }})
{% endfor %}
{% endfor %}
{% endif %}
{## A line of prose stays on the page of the display that it introduces. #}
{% set leads = not loop.last and loop.nextitem.kind in ("table", "figure") %}
{% if loop.index0 in turns %}#landscape[{% endif %}

{% if loop.index0 in changes and document.starts_page(block) %}
{## In a block of its own, the mark would fill the page that the heading is about to start. #}
#pagebreak(weak: true)
#metadata({{ layout.shortened(changes[loop.index0]) }}) <population>
{% elif loop.index0 in changes %}
#block(sticky: true, height: 0pt, below: 0pt)[#metadata({{ layout.shortened(changes[loop.index0]) }}) <population>]
{% endif %}
{% include "block.typ" %}

{% if document.is_wide(block) %}]{% endif %}

{% endfor %}
