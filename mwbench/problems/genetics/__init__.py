"""Haplotype frequencies."""
