"""The cut problems whose relaxations have triangle inequalities."""
