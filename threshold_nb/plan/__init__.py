"""A plan: the study's details, where its data are, and its analyses. To and from TOML."""
