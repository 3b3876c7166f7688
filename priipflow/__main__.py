import sys
from pathlib import Path

from priipflow.clashes import ROOT

if __name__ == "__main__":
    # `python -m` looks in the current folder first, where a data.py would hide our package.
    if not sys.flags.safe_path and Path(sys.path[0]).resolve() != ROOT:
        sys.path.append(sys.path.pop(0))

    from priipflow.cli.app import program

    sys.exit(program())
