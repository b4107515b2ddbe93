"""The command line: it parses arguments, calls a model, and prints.

`app` lists the commands, a module each, and `common` has what they share. They import the heavy libraries only when
they run, so that --help is quick.
"""

import os
import sys


def main() -> None:
    try:
        from relia_sym.cli.app import run

        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        sys.exit(141)
