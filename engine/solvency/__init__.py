"""A Solvency II valuation of policies in force, on the contract and crediting code of the KID."""
