"""The review report of a run, as a page and as a workbook."""
