import io
from datetime import date

import xlsxwriter


def workbook_bytes(**sheets):
    """Each sheet is a list of rows. Text stays text."""
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        as_date = workbook.add_format({"num_format": "dd.mm.yyyy"})
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for down, row in enumerate(rows):
                for across, cell in enumerate(row):
                    if isinstance(cell, str) and cell:
                        sheet.write_string(down, across, cell)
                    else:
                        sheet.write(down, across, cell, as_date if isinstance(cell, date) else None)
    return content.getvalue()
