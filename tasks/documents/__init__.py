"""From a stored run to its versioned documents."""
