"""Derive, solve and verify maintenance and warranty models."""
