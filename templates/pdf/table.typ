#block(breakable: {{ not sheet.whole }}, width: 100%, above: 1.4em, below: 1.4em)[
{% if sheet.first %}
{% include "caption.typ" %}

{% else %}
#block(sticky: true, below: 0.6em, strong(text(size: 10.5pt, {{ block.label ~ " (continued)" }})))
{% endif %}
#set text(size: {{ layout.SIZE }} * 1pt)
#set par(leading: 0.45em)
#table(
  columns: ({% for width in sheet.widths %}{{ width }} * 1fr, {% endfor %}),
  align: (x, y) => (if x == 0 or {{ block.wordy }} { left } else { right }) + (if y == 0 { bottom } else { top }),
  inset: (x: {{ layout.PADDING / 2 }} * 1pt, y: 3.6pt),
  stroke: none,
  table.header(
    table.hline(stroke: 0.8pt),
    {% for column in sheet.columns %}strong({{ column }}), {% endfor %}

    table.hline(stroke: 0.4pt),
  ),
{% for row in sheet.rows %}
{% if row.cells | length < sheet.columns | length %}
  table.cell(colspan: {{ sheet.columns | length }}, strong({{ row.cells[0] }})),
{% else %}
  pad(left: {{ row.indent * layout.INDENT }} * 1pt, {{ row.cells[0] }}), {% for cell in row.cells[1:] %}{{ cell }}, {% endfor %}

{% endif %}
{% endfor %}
  table.hline(stroke: 0.8pt),
{% if sheet.last and block.footnotes %}
  // As the table's foot, the footnotes never start a page without a row above them.
  table.footer(repeat: false, table.cell(colspan: {{ sheet.columns | length }}, align: left, inset: (x: 0pt, top: 5pt, bottom: 0pt))[
{% include "footnotes.typ" %}

  ]),
{% endif %}
)
]
