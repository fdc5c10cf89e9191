"""What a method is: its settings, its fit, its result and its scenario."""
