"""`time.thread_time` of one thread, as another can read it. Python offers that only through POSIX's clocks."""

from __future__ import annotations

import ctypes
import sys
import threading
import time
from collections.abc import Callable

_THREAD_QUERY_LIMITED_INFORMATION = 0x0800
_THREAD_BASIC_INFO = 3


def thread_clock() -> Callable[[], float]:
    """Gives a function that any thread may call for the processor time of the thread that calls this one."""
    if sys.platform == "win32":
        kernel, thread = ctypes.PyDLL("kernel32"), threading.get_native_id()
        kernel.OpenThread.restype = ctypes.c_void_p

        def seconds() -> float:
            created, ended, system, user = (ctypes.c_uint64() for _ in range(4))
            handle = ctypes.c_void_p(kernel.OpenThread(_THREAD_QUERY_LIMITED_INFORMATION, False, thread))
            kernel.GetThreadTimes(handle, *map(ctypes.byref, (created, ended, system, user)))
            kernel.CloseHandle(handle)
            return (system.value + user.value) * 1e-7

    elif sys.platform == "darwin":
        mach = ctypes.PyDLL(None)
        port = mach.mach_thread_self()

        def seconds() -> float:
            info = (ctypes.c_int * 10)()  # It starts with the user and system times, as seconds and microseconds.
            mach.thread_info(port, _THREAD_BASIC_INFO, info, ctypes.byref(ctypes.c_uint(len(info))))
            return info[0] + info[2] + (info[1] + info[3]) * 1e-6

    else:
        clock = time.pthread_getcpuclockid(threading.get_ident())

        def seconds() -> float:
            return time.clock_gettime(clock)

    return seconds
