"""What the user has done, apart from the widgets that show it, and how it is kept."""
