"""Calculations beside the main job, which publish nothing."""
