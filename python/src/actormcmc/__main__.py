"""The actormcmc command: the tool in this package, told which Python runs the models."""
import os
import signal
import subprocess
import sys

from ._tool import environment, executable


def main() -> None:
    command = [executable(), *sys.argv[1:]]
    if sys.platform != "win32":
        os.execve(command[0], command, environment())

    # Windows cannot replace a process. Ctrl-C reaches the tool as well, which ends when it has its checkpoint.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    sys.exit(subprocess.call(command, env=environment()))


if __name__ == "__main__":
    main()
