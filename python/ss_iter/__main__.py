"""The `ss-iter` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the command line on this process's arguments, and returns its exit status."""
    # The command handles Ctrl-C itself. If the signal was ignored on entry, it stays so.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.command_line(["ss-iter", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
