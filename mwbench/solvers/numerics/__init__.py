"""Numerical methods that know no problem: eigenvalues, L-BFGS and acceleration."""
