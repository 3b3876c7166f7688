"""A whole KID as PDF, through Typst and through WeasyPrint from our own HTML."""

import time
from pathlib import Path
from statistics import median

import priipflow
from data.results import records
from data.results.store import Store
from data.workspace.settings import load_settings
from tasks.documents.design import renderer_for


def pdf_times(root: Path, output: Path) -> tuple[float, float]:
    """Return medians over several documents. Ours include the HTML and the checks."""
    import weasyprint

    run_id = priipflow.run(root, output, only="tariff_0[0-3]-*-fund_0000", documents=False)
    run = Store(output).run(run_id)
    renderer = renderer_for(root, load_settings(root), records.manufacturer_record(run))
    products, options = records.product_records(run), records.option_records(run)
    ours, theirs = [], []
    for index, case in enumerate(records.case_records(run)):
        documents = renderer.documents(products[case.product], [case], options, False)
        (kid,) = [one for one in documents if one.kind == "kid"]
        started = time.perf_counter()
        files = kid.render(run.kid_date, 1).files
        ours.append(time.perf_counter() - started)
        if index % 4 == 0:
            started = time.perf_counter()
            weasyprint.HTML(string=files["html"].decode()).write_pdf()
            theirs.append(time.perf_counter() - started)
    return median(ours), median(theirs)
