"""The capital market: curve, interest rates, funds and the cover fund."""
