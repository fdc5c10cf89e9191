"""Each kind of endpoint is one object: its columns, model, scale, direction, words and plot."""
