"""Life contingencies: tables, trends, present values, graduation and forecasts."""
