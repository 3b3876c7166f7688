"""Funds: asset managers' EPT deliveries, and the insurer's own list over them."""
