"""Checks a stored run against its hashes, its own inputs and the database."""
