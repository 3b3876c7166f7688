"""Builders of the view model: one module for each part of a document."""
