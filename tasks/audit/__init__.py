"""How a stored figure came about, and whether it still holds."""
