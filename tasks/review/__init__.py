"""Writes a run's review report."""

from tasks.review.writing import Review, write_review

__all__ = ["Review", "write_review"]
