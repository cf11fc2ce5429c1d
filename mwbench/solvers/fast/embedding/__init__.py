"""The engine for the least distortion of a metric."""
