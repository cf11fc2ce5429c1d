"""From stored rows to fits, verdicts, tables, figures and the report."""
