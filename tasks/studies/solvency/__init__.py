"""Builds a Solvency II valuation from a workspace. `valuing.py` holds the operation."""
