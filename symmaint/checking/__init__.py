"""One checker for each kind of claim, and their verdicts."""
