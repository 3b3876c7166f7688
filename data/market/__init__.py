"""Market data: the Bundesbank's curve parameters and ten-year government yields."""
