import sys

from priipflow.cli.app import program

if __name__ == "__main__":
    sys.exit(program())
