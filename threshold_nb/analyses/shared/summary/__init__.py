"""What the summaries of a time and of a response share: their arms, subgroups and trials."""
