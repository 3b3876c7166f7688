"""Price histories: plain tables, Yahoo-style exports and CEPT."""
