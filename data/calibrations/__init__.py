"""Published calibrations: their files, where they come from, and when each applies."""
