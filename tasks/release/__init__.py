"""Approval and delivery."""
