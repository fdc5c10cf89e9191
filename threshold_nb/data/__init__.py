"""From a file to a DataFrame, and from a DataFrame to the set of subjects that is analysed."""
