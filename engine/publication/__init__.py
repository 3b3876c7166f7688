"""A document's life, folded from the records. Every command asks it, and none keeps its own."""
