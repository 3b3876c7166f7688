"""Kept apart, so that catching it does not import the HTTP client."""


class PullError(OSError):
    """A source did not deliver. Nothing that was in the workspace has changed because of it."""
