"""From stored figures to documents and reports."""
