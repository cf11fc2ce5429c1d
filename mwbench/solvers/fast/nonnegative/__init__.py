"""The engines for doubly non-negative relaxations: HAPLOFREQ and side chains."""
