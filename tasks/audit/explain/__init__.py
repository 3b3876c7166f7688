"""Gathers what explains one case, from a stored run or from the workspace."""
