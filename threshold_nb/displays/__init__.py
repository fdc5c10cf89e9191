"""Tables, figures and prose, as values that show themselves; and the plots that methods share."""
