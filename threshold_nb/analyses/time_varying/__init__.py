"""Effects that change with time, through the Beran estimator."""
