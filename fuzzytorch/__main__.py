"""``python -m fuzzytorch``."""

import sys

from fuzzytorch.cli import main

if __name__ == "__main__":
    sys.exit(main())
