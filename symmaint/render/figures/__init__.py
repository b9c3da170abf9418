"""Figures: computed from the models into a `Chart`, then drawn by matplotlib as SVG, LaTeX, PNG or PDF."""
