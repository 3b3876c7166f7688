"""Categories 1 to 3: risk classes and scenarios from price histories."""
