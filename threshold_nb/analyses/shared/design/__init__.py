"""What several methods show and say of how a study was run."""
