"""The smallest method that there could be: the difference between two arms' means."""
