"""Runs a command, and writes its seconds and its peak memory to a file descriptor.

Linux counts the memory of the process that starts a command towards that command's peak. So this small process starts
it, in place of the benchmark, which holds datasets.
"""

import os
import sys
import time

start = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[2], sys.argv[2:], os.environ), 0)
os.write(int(sys.argv[1]), f"{time.perf_counter() - start} {usage.ru_maxrss * 1024}".encode())
sys.exit(os.waitstatus_to_exitcode(status))
