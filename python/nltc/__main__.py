"""The `nltc` command."""

import signal
import sys

from . import _core


def main() -> None:
    """Runs the command with this process's arguments, and exits with its status."""
    # The command deals with Ctrl-C itself, and Python's handler would only hold it back.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    sys.exit(_core.main(["nltc", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
