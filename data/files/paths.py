"""Checks Windows' limit on a path's length. It imports no library, as bootstrap.py uses it."""

import os
import sys
from functools import cache
from pathlib import Path

# 260 with the closing zero. A folder must leave room for a short file name.
LONGEST_PATH = 259
LONGEST_FOLDER = 247


class PathTooLong(OSError):
    """A path is too long for Windows, which itself would say that the file is not found."""


@cache
def is_limited() -> bool:
    if sys.platform != "win32":
        return False
    import winreg

    try:
        key = r"SYSTEM\CurrentControlSet\Control\FileSystem"
        with winreg.OpenKey(winreg.HKEY_LOCAL_MACHINE, key) as settings:
            return winreg.QueryValueEx(settings, "LongPathsEnabled")[0] != 1
    except OSError:
        return True


def excess(file: Path) -> int:
    """Return by how many characters the path is too long for this machine."""
    if not is_limited():
        return 0
    whole = os.path.abspath(file)
    if whole.startswith("\\\\?\\"):
        return 0
    folder = os.path.dirname(whole)
    return max(_length(whole) - LONGEST_PATH, _length(folder) - LONGEST_FOLDER, 0)


def check_length(*files: Path) -> None:
    longest = max(files, key=excess, default=None)
    if longest and (over := excess(longest)):
        raise PathTooLong(
            f"{os.path.abspath(longest)}: this path is too long for Windows, by {over}. Choose a "
            "folder with a shorter path, or have long paths enabled (LongPathsEnabled)"
        )


def _length(text: str) -> int:
    return len(text.encode("utf-16-le", "surrogatepass")) // 2
