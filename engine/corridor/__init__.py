"""The Swiss performance corridor (SVV, December 2011)."""
