"""Simulated trials: accrual, follow-up and drop-out around a method's generator."""
