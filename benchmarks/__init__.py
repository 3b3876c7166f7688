"""Measures priipflow against its targets: `python -m benchmarks`."""
