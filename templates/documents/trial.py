"""Tries a user's Typst template in a process of its own, since Typst cannot be interrupted."""

import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from templates.documents import view

_BAR = view.FigureCell("1", 1.0)
_BLOCKS = (
    view.TextBlock("purpose", "Text"),
    view.Subheading("heading_scenarios", "Text"),
    view.FactList("product_facts", (view.Fact("product", "Text", "Text"),)),
    view.Scale("risk_scale", 1, 1, "Text", "Text", "Text", "Text", "Text"),
    view.FigureTable(
        "scenario_table",
        "Text",
        (view.YearColumn("Text", 1),),
        (view.FigureRow("moderate", "Text", "Text", (_BAR,)),),
    ),
)
_SUBJECT = view.Subject("a", "Text", "a", "Text", "", None, None, None, "single", 1, "EUR", ())
_PARTS = (view.Part("risks", "Text", _BLOCKS),)
_ISSUE = view.Issue("2000-01-01", 1, "Text")
# A short document with each block that every template must know.
SAMPLE = view.as_json(
    view.Document("kid", "en", "Text", "Text", "", _SUBJECT, False, (), "", "", "", _PARTS, _ISSUE)
)

_TOO_LONG = 86
# It counts its own processor time, so a busy machine fails no template. Typst aborts where it gets
# no more memory. Any other fault is left for the real documents to find.
_TRIAL = f"""
import os, sys, threading, time, typst
if sys.platform == "linux":
    import resource
    for kind, most in ((resource.RLIMIT_CORE, 0), (resource.RLIMIT_DATA, 2**30)):
        hard = resource.getrlimit(kind)[1]
        resource.setrlimit(kind, (most if hard < 0 else min(most, hard), hard))
compiler = typst.Compiler(sys.argv[1], os.path.dirname(sys.argv[1]), typst.Fonts(False, True))
end, work = time.process_time() + 3, threading.Thread(target=compiler.compile, daemon=True)
work.start()
while work.is_alive() and time.process_time() < end:
    work.join(0.05)
os._exit({_TOO_LONG} if work.is_alive() else 0)
"""


def never_ends(files: Mapping[str, bytes], main: str) -> bool:
    """Return whether Typst runs out of time or memory on these files."""
    with tempfile.TemporaryDirectory(prefix="priipflow-", ignore_cleanup_errors=True) as folder:
        for name, content in files.items():
            Path(folder, name).write_bytes(content)
        command = [sys.executable, "-c", _TRIAL, str(Path(folder, main))]
        trial = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    return trial.returncode == _TOO_LONG or b"memory allocation" in trial.stderr
