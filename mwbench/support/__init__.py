"""Helpers that know no mathematics: errors, limits, files, threads and digits."""
