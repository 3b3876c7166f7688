"""Copies of the demo workspace, small enough to value quickly."""

from tasks.production.starting import NewWorkspace, create_workspace
from tasks.studies.solvency.valuing import ValuationRequest, value_policies

HEADER = "id,product,sex,age,term,years_elapsed,account,count,premium,amount,option,pension"
CLASSIC = "K-01,de_classic,female,62,12,7,28000,2,single,25000,,"
FUND = "F-01,de_unit_linked,male,61,12,6,19000,3,single,20000,bonds,"


def workspace(folder, *rows, header=HEADER):
    root = folder / "workspace"
    create_workspace(NewWorkspace(workspace=root))
    edit(root / "solvency/solvency.toml", "paths = 1000", "paths = 100")
    table = "\n".join([header, *(rows or [CLASSIC, FUND])])
    (root / "solvency/policies.csv").write_text(table, encoding="utf-8")
    return root


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), encoding="utf-8")


def value_workspace(root, output, kid_run=None):
    return value_policies(ValuationRequest(workspace=root, output=output, kid_run=kid_run))
