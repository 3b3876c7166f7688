"""The way out of a company's network: its proxy, and the authorities that it trusts."""
