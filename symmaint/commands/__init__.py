"""One file for each command that does more than a single call."""
