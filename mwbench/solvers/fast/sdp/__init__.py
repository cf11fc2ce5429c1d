"""The engines for general semidefinite programs."""
