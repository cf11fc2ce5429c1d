"""Frustrated cycles: bounds on a quadratic form in signs, in memory that grows with its entries."""
