"""The operations from a run's approval to its documents' delivery and withdrawal."""
