"""The distributions, each stated once, and how a generic formula takes one on."""
