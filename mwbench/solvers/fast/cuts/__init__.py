"""The engines for relaxations with triangle inequalities."""
