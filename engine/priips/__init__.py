"""Turns rolled contracts into the figures of a key information document."""
