#block(breakable: {{ not sheet.whole }}, width: 100%, above: 1.1em, below: 1.1em)[
{% if sheet.first %}
{% include "caption.typ" %}

{% else %}
#block(sticky: true, below: 0.6em, strong(text(size: 10.5pt, {{ block.label ~ " (continued)" }})))
{% endif %}
#set text(size: {{ layout.SIZE }} * 1pt)
#set par(leading: 0.4em)
#table(
  columns: ({% for width in sheet.widths %}{{ width }} * 1fr, {% endfor %}0pt),
  align: (x, y) => (if x == 0 or {{ block.wordy }} { left } else { right }) + (if y == 0 { bottom } else { top }),
  inset: (x: {{ layout.PADDING / 2 }} * 1pt, y: 2.6pt),
  stroke: none,
  table.header(
    table.hline(stroke: 0.8pt),
    {% for column in sheet.columns %}strong({{ column }}), {% endfor %}[],

    table.hline(stroke: 0.4pt),
  ),
{## A cell that spans several rows, in a last column of no width, keeps them on one page. #}
{% set has_notes = sheet.last and block.footnotes | length > 0 %}
{% set together = sheet.kept_together(has_notes) %}
{% for row in sheet.rows %}
{% if row.cells | length < sheet.columns | length %}
  table.cell(colspan: {{ sheet.columns | length }}, strong({{ row.cells[0] }})),
{% else %}
  pad(left: {{ row.indent * layout.INDENT }} * 1pt, {{ row.cells[0] }}), {% for cell in row.cells[1:] %}{{ cell }}, {% endfor %}

{% endif %}
{% if loop.index0 in together %}
  table.cell(rowspan: {{ together[loop.index0] }}, breakable: {{ sheet.has_long_text }}, inset: 0pt)[],
{% endif %}
{% endfor %}
  table.hline(stroke: 0.8pt),
{% if has_notes %}
  table.cell(colspan: {{ sheet.columns | length }}, align: left, inset: (x: 0pt, top: 5pt, bottom: 0pt))[
{% include "footnotes.typ" %}

  ],
{% endif %}
)
]
