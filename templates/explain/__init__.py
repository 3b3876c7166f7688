"""One case as a workbook whose formulas recompute it.

The formulas state the contract's rules a second time, and the summary holds them against the
engine's figures.
"""
