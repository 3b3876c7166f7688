"""From rolled contracts to the figures of a key information document."""
