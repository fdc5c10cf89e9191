"""The Cox model: partial likelihood, Newton's method and residuals."""
