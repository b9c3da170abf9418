"""Evaluation in balls and in arrays, and the search for optima."""
