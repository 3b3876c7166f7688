"""What a run is reviewed with: its key figures, their baseline, and the changes."""
