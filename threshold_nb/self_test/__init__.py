"""`threshold-nb check`: evidence that this installation works, from the package alone."""
