"""Bad input: what is wrong, in which file and where."""

from engine.problems import InputError, Problem, Problems

__all__ = ["InputError", "Problem", "Problems"]
