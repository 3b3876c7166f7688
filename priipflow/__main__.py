import sys

from priipflow.cli.app import program

sys.exit(program())
