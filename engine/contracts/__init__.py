"""The insurance contract and its monthly roll."""
