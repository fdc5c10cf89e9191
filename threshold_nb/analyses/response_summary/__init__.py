"""Response rates, their differences and odds ratios."""
