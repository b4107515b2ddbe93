"""The command line: it parses arguments, calls a model, and prints.

`app` lists the commands, a module each, and `common` has what they share. They import the heavy libraries only when
they run, so that --help is quick.
"""

import errno
import os
import sys


def main() -> None:
    try:
        from relia_sym.cli.app import run

        status = run(sys.argv[1:])
        sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    except OSError as error:
        if not _is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again as it exits
        status = 141
    sys.exit(status)


def _is_closed_pipe(error: OSError) -> bool:
    """Windows calls it an invalid argument. A bad path is one too, but names its file."""
    is_on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and error.filename is None
    return is_on_windows or isinstance(error, BrokenPipeError)
