"""Runs a command with its output going to a file, and prints its seconds and peak KiB: stopwatch.py OUTPUT COMMAND...

A process inherits the peak memory of the one that starts it, so this small one stands between.
"""

import os
import sys
import time

output = (os.POSIX_SPAWN_OPEN, 1, sys.argv[1], os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600)
start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ, file_actions=[output]), 0)
print(time.perf_counter() - start, usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
