"""From a file's own table to one with the subjects and the columns that a plan asks for."""
