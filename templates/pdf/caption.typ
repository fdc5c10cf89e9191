#heading(level: 4, {{ block.label ~ "\u2002" ~ block.title }}) #label({{ block.anchor }})
{% if block.population %}
#block(sticky: true, above: 0pt, below: 0.5em, text(size: 9pt, fill: faint, {{ block.population }}))
{% endif %}
