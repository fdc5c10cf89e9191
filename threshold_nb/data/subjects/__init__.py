"""Who is analysed, and all that describes them but their outcome."""
