"""Quadratic forms in signs: max-cut and its relatives."""
