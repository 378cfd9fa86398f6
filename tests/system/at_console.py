"""What a person does at the console of a process that a test started: at_console.py PID ctrl-c|ctrl-break|close

Wine sends only Ctrl-C, so this does as Windows does. In each process that is attached to the console, it runs
CtrlRoutine on a new thread. When the console closes, it ends each process after that, or after five seconds.
"""

import ctypes
import os
import sys
from ctypes import c_void_p, wintypes

ALL_ACCESS = 0x1FFFFF
kernel = ctypes.WinDLL("kernel32")
kernel.OpenProcess.restype = kernel.CreateRemoteThread.restype = c_void_p
routine = ctypes.cast(ctypes.WinDLL("kernelbase").CtrlRoutine, c_void_p)
owner, event = int(sys.argv[1]), ["ctrl-c", "ctrl-break", "close"].index(sys.argv[2])

assert kernel.AttachConsole(owner)
ids = (wintypes.DWORD * 64)()
count = kernel.GetConsoleProcessList(ids, len(ids))
attached = set(ids[:count]) - {os.getpid()}
kernel.FreeConsole()
assert owner in attached

for pid in sorted(attached, key=lambda pid: pid == owner):
    process = c_void_p(kernel.OpenProcess(ALL_ACCESS, False, pid))
    thread = c_void_p(kernel.CreateRemoteThread(process, None, 0, routine, c_void_p(event), 0, None))
    assert thread
    kernel.WaitForSingleObject(thread, 5000)
    if sys.argv[2] == "close":
        kernel.TerminateProcess(process, 1)
