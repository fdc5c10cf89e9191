"""First-hitting-time (threshold) regression, for hazards that cross."""
