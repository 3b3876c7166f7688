"""From a workspace to a stored and reviewed run."""
