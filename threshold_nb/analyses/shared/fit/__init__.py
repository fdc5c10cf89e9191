"""The numbers that several methods report."""
