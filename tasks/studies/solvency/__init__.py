"""The Solvency II valuation: its steps, and the Prefect tasks that wrap them."""
