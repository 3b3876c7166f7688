import os
import subprocess

from data.files.folders import input_files


def test_input_is_sorted_and_litter_is_left_out(tmp_path):
    wanted = ["2025/z.csv", "A.XLSX", "b.csv"]
    litter = ["~$A.xlsx", ".b.csv", ".git/c.csv", "__MACOSX/b.csv", "Thumbs.db", "b.csv~"]
    for name in [*wanted, *litter, "notes.pdf"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()

    assert input_files(tmp_path, (".csv", ".xlsx")) == [tmp_path / name for name in wanted]
    assert input_files(tmp_path) == [tmp_path / name for name in [*wanted, "notes.pdf"]]


def test_a_missing_folder_is_empty(tmp_path):
    assert input_files(tmp_path / "none") == []


def test_a_link_in_a_circle_gives_each_file_once(tmp_path):
    (tmp_path / "a.csv").touch()
    if os.name == "nt":
        # A junction, because a symbolic link needs an administrator.
        subprocess.run(["cmd", "/c", "mklink", "/J", tmp_path / "again", tmp_path], check=True)
    else:
        (tmp_path / "again").symlink_to(tmp_path)
    assert input_files(tmp_path) == [tmp_path / "a.csv"]
