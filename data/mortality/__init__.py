"""Mortality files, and the bases by which products name their rates."""
