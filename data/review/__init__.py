"""Reads what a run is reviewed with: its key figures, published ones, and what differs."""
