"""One case as a workbook whose formulas recompute it.

The engine's own rules write the formulas, and the summary holds their results against the
engine's figures.
"""
