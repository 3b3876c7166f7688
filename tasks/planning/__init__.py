"""Builds the cases that a workspace asks for, and checks that its files fit together."""
