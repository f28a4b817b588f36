"""`python -m adversary`."""

import os
import sys

if __name__ == "__main__":
    # As with `python -P`: a search.py in the working folder must not hide the engines.
    # The folder that holds this package stays, so that a checkout runs without being installed.
    home = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
    if not sys.flags.safe_path and sys.path[0] != home:
        del sys.path[0]

    from adversary.cli import run

    run()
