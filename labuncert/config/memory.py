"""Keeps the server's memory near what it uses."""

import ctypes
import platform

_M_ARENA_MAX = -8  # glibc's name for the setting, in malloc.h


def share_one_heap() -> None:
    """Let threads reuse what others have freed.

    glibc gives each thread a heap of its own, and each then keeps the most that it ever held: a
    PDF here, a large answer there. Python runs one thread at a time, so sharing costs nothing.
    """
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)
