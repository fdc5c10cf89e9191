{% if block.kind == "heading" %}
{% if document.starts_page(block) %}
#pagebreak(weak: true)
{% endif %}
#heading(level: {{ block.level }}, {{ block.numbered }}) #label({{ block.anchor }})
{% elif block.kind == "paragraph" %}
#block(sticky: {{ leads }}, par({
{% for span in block.spans %}
  {% if span.link %}link({{ span.link }}, {% endif %}text(
    weight: {{ "bold" if span.bold else "regular" }},
    style: {{ "italic" if span.italic else "normal" }},
    {% if span.code %}raw({{ span.text }}){% else %}{{ span.text }}{% endif %},
  ){% if span.link %}){% endif %}

{% endfor %}
}))
{% elif block.kind == "list" %}
#{% if block.first is none %}list({% else %}enum(start: {{ block.first }},{% endif %}

{% for item in block.items %}
[
{% for block in item %}
{% include "block.typ" %}

{% endfor %}
],
{% endfor %}
)
{% elif block.kind == "verbatim" %}
#raw(block: true, {{ block.text }})
{% elif block.kind in ("warnings", "references") %}
#block(width: 100%{% if block.kind == "warnings" %}, inset: (left: 10pt, y: 4pt), stroke: (left: 2pt + rgb("#c77700")){% endif %}, {
  set text(size: {{ 11 if block.kind == "warnings" else 9.5 }} * 1pt)
  block(sticky: true, below: 0.7em, strong({{ block.kind | title }}))
  list(spacing: 0.7em, {% for item in block.items %}{{ item }}, {% endfor %})
})
{% elif block.kind == "figure" %}
#block(breakable: false, width: 100%, above: 1.1em, below: 1.1em)[
{% include "caption.typ" %}

#picture({{ block.svg }}, {{ block.alt }}, height: {{ 4.9 if block.landscape else 7.4 }} * 1in)
{% include "footnotes.typ" %}

]
{% else %}
{% for sheet in layout.sheets(block) %}
{% include "table.typ" %}

{% endfor %}
{% endif %}
