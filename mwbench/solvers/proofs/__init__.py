"""The bounds and repairs that both methods use."""
