"""Run a relia-sym command in the project's own environment: python tools/run.py verify"""

import subprocess
import sys

from environment import prepare

if __name__ == "__main__":
    try:
        sys.exit(subprocess.call([prepare("fast"), "-m", "relia_sym", *sys.argv[1:]]))
    except KeyboardInterrupt:
        sys.exit(130)
