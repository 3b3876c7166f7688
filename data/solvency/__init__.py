"""The inputs of a Solvency II valuation, and its stored results."""
