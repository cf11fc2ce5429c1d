"""The data of general SDPs, LPs, likelihoods, metrics and energy tables."""
