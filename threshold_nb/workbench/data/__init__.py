"""The page on which data are chosen, shaped and summarised."""
