"""Windows' refusals, played on any system. Its limits are those that Microsoft documents."""

import os
import sysconfig
from pathlib import Path

import pytest

import bootstrap
from data.files import paths
from data.results import atomic
from data.results.store import Store
from tests.data.delivery.stored import Desk, content_of, document, files_in
from tests.producing import produce
from tests.workspaces import small_workspace


@pytest.fixture
def hold(monkeypatch):
    """Refuses so many calls of a function of `os`, as for a file that is open elsewhere."""
    monkeypatch.setattr(atomic, "_PAUSES", (0, 0, 0))

    def refuse(name, times):
        real, refusals = getattr(os, name), [PermissionError(13, "in use")] * times

        def call(*arguments, **options):
            # The counter of positions is no part of what these tests hold.
            if refusals and not str(arguments[-1]).endswith(".position"):
                raise refusals.pop()
            return real(*arguments, **options)

        monkeypatch.setattr(os, name, call)
        return refusals

    return refuse


@pytest.fixture
def limited(monkeypatch):
    monkeypatch.setattr(paths, "is_limited", lambda: True)
    monkeypatch.setattr("tasks.production.path_lengths.is_limited", lambda: True)


def of_length(folder, length):
    return folder / ("x" * (length - len(str(folder)) - 1))


def test_a_file_that_is_held_for_a_while_is_replaced_published_and_deleted(tmp_path, hold):
    hold("replace", 3)
    atomic.write_bytes(tmp_path / "a", b"new")
    with atomic.staging(tmp_path) as staged:
        (staged / "b").write_bytes(b"run")
        left = hold("replace", 3), hold("fsync", 3)
        atomic.publish(staged, tmp_path / "run")
    assert files_in(tmp_path) == {"a": b"new", "run/b": b"run"}
    left += (hold("unlink", 3),)
    atomic.remove(tmp_path / "a")
    assert (left, files_in(tmp_path)) == (([], [], []), {"run/b": b"run"})


def test_a_file_that_stays_held_is_named_and_kept(tmp_path, hold):
    (tmp_path / "kid.pdf").write_bytes(b"old")
    hold("replace", 4)
    with pytest.raises(PermissionError, match=r"kid\.pdf: another program has it open"):
        atomic.write_bytes(tmp_path / "kid.pdf", b"new")
    assert files_in(tmp_path) == {"kid.pdf": b"old"}


def test_delivery_to_a_folder_waits_too_and_says_why_it_gives_up(tmp_path, hold):
    desk = Desk(tmp_path / "workspace")
    run = desk.run([document()])
    hold("replace", 7)
    assert "another program has it open" in desk.deliver(run).problems[0]
    assert desk.deliver(run).problems == []
    assert content_of(document()) in files_in(desk.folder).values()


@pytest.mark.parametrize(
    ("folder", "name", "over"),
    [(200, "a" * 58, 0), (200, "a" * 59, 1), (200, "😀" * 30, 2), (247, "a", 0), (248, "a", 1)],
)
def test_a_path_has_259_utf16_units_and_a_folder_247(tmp_path, limited, folder, name, over):
    assert paths.excess(of_length(tmp_path, folder) / name) == over


def test_a_delivery_that_would_not_fit_names_its_path(tmp_path, limited):
    desk = Desk(tmp_path / "workspace")
    folder = of_length(tmp_path, 230)
    [problem] = desk.deliver(desk.run([document()]), folder=str(folder)).problems
    assert "too long for Windows" in problem
    assert str(folder / "pension") in problem


def test_a_run_is_refused_before_it_computes_or_else_all_its_paths_fit(
    cli, tmp_path, limited, prefect_api
):
    root = small_workspace(tmp_path / "w", ("de_classic",))
    (root / "products/de_classic.toml").rename(root / f"products/{'p' * 40}.toml")
    # documents/, the product, the case, and .section.de.v99.fragment.html
    room = 259 - len("/documents/") - 41 - 51 - 29
    code, _, error = cli("run", "-w", root, "--output", of_length(tmp_path, room + 1))
    assert (code, "too long for Windows, by 1." in error) == (1, True), error
    assert not files_in(of_length(tmp_path, room + 1))

    output = of_length(tmp_path, room)
    assert cli("run", "-w", root, "--output", output)[0] == 0
    assert Store(output).latest().rows("documents")
    assert max(len(str(file)) for file in output.rglob("*")) == 258


def test_bootstrap_allows_for_the_longest_library_file_and_kernel(tmp_path):
    produce(small_workspace(tmp_path / "w", ("de_classic",)), tmp_path / "output")
    kernels = [file.relative_to(bootstrap.ROOT) for file in bootstrap.ROOT.glob("engine/**/*.nbc")]
    # Numba writes each under a longer name first.
    longest = max(len(f"{file}.tmp.0123456789abcdef") for file in kernels)
    assert longest <= len(bootstrap.DEEPEST_OWN_FILE)
    libraries = Path(sysconfig.get_path("purelib"))
    installed = (
        f"Lib/site-packages/{line.partition(',')[0]}"
        for record in libraries.glob("*.dist-info/RECORD")
        for line in record.read_text("utf-8").splitlines()
        # Python does without the bytecode that it cannot write.
        if ".pyc," not in line
    )
    assert max(map(len, installed)) <= len(bootstrap.DEEPEST_LIBRARY_FILE)


def test_bootstrap_moves_the_environment_of_a_deep_checkout(limited, monkeypatch):
    """Nothing is written."""
    top = Path(Path.cwd().anchor)
    monkeypatch.setenv("LOCALAPPDATA", str(top / "local"))
    monkeypatch.setattr(bootstrap, "ROOT", of_length(top / "a", 60))
    assert bootstrap.environment_folder() == bootstrap.ROOT / ".venv"
    monkeypatch.setattr(bootstrap, "ROOT", of_length(top / "a", 120))
    assert bootstrap.environment_folder().parent == top / "local/priipflow"
    monkeypatch.setattr(bootstrap, "ROOT", of_length(top / "a", 170))
    with pytest.raises(SystemExit, match="too long for Windows"):
        bootstrap.environment_folder()
