import re
from urllib.parse import unquote

from tests.producing import produce
from tests.workspaces import small_workspace


def test_both_indexes_link_every_file_and_the_report(tmp_path):
    output = tmp_path / "output"
    run = produce(small_workspace(tmp_path / "w"), output, documents=True)
    report = run.folder / "report.html"
    assert report.is_file()
    files = {output / row["path"] for row in run.rows("documents")} | {report}
    for folder in (output, run.folder):
        links = re.findall('href="(.*?)"', (folder / "index.html").read_text("utf-8"))
        assert {(folder / unquote(link)).resolve() for link in links} == {
            f.resolve() for f in files
        }
