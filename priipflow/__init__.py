"""PRIIPs key information documents for life insurers."""
