"""The engine for constraints on the diagonal alone: max-cut and its relatives."""
