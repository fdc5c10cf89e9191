"""Lock a cut that one trial gave, and confirm it on another."""
