"""Connections from a company's network, through its proxy and with the authorities it trusts."""
