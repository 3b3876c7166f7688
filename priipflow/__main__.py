import sys

from priipflow.cli.app import main

sys.exit(main())
