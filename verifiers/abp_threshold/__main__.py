"""`python -m abp_threshold` is the `abp` command."""

import sys

from abp_threshold.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
