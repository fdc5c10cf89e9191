#block(above: 0.55em, {
  set text(size: 9pt)
  set par(leading: 0.38em, spacing: 0.42em)
{% for note in block.footnotes %}
  par({{ note }})
{% endfor %}
})
