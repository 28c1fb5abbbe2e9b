"""``python -m nx_streambp``."""

import sys

from nx_streambp.cli import main

if __name__ == "__main__":
    sys.exit(main())
