"""Runs one of PostgreSQL's programs for root, whom they all refuse.

    python -m closeout.stack.unprivileged CLUSTER PROGRAM [ARGUMENT ...]

It adds no user, and changes nothing outside the data folder.
"""

import ctypes
import os
import pwd
import stat
import sys
from pathlib import Path

# From Linux's sched.h, prctl.h, securebits.h and capability.h.
CLONE_NEWUSER = 0x10000000
PR_SET_SECUREBITS = 28
SECBIT_NO_SETUID_FIXUP = 1 << 2
PR_CAP_AMBIENT = 47
PR_CAP_AMBIENT_RAISE = 2
CAPABILITY_VERSION_3 = 0x20080522
CAP_DAC_OVERRIDE = 1

libc = ctypes.CDLL(None)


def take_another_id() -> bool:
    """Enter a user namespace in which root has another number, and its files are still ours."""
    if sys.platform != "linux":
        return False
    # Some systems grant the namespace and refuse the mapping, and there is no way back out.
    if (trial := os.fork()) == 0:
        os._exit(0 if _enter_namespace() else 1)
    return os.waitpid(trial, 0)[1] == 0 and _enter_namespace()


def _enter_namespace() -> bool:
    group = os.getegid()
    if libc.unshare(CLONE_NEWUSER) != 0:
        return False
    try:
        Path("/proc/self/setgroups").write_text("deny")
        Path("/proc/self/uid_map").write_text("1000 0 1")
        Path("/proc/self/gid_map").write_text(f"1000 {group} 1")
    except OSError:
        return False
    return True


def become_nobody(cluster: Path) -> None:
    """Give the cluster to `nobody` and become it, still able to pass through private folders."""
    nobody = pwd.getpwnam("nobody")
    if cluster.stat().st_uid != nobody.pw_uid:
        for path in (*cluster.rglob("*"), cluster):
            os.chown(path, nobody.pw_uid, nobody.pw_gid, follow_symlinks=False)
    keeps_rights = sys.platform == "linux" and _prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP)
    if not keeps_rights:
        cluster.parent.chmod(cluster.parent.stat().st_mode | stat.S_IXOTH)
    os.setgroups([])
    os.setgid(nobody.pw_gid)
    os.setuid(nobody.pw_uid)
    if keeps_rights:
        right = 1 << CAP_DAC_OVERRIDE
        header = (ctypes.c_uint32 * 2)(CAPABILITY_VERSION_3, 0)
        libc.capset(header, (ctypes.c_uint32 * 6)(right, right, right, 0, 0, 0))
        _prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, CAP_DAC_OVERRIDE)


def _prctl(option: int, first: int, second: int = 0) -> bool:
    return bool(libc.prctl(option, *map(ctypes.c_ulong, (first, second, 0, 0))) == 0)


def main(cluster: Path, command: list[str]) -> None:
    try:
        if cluster.stat().st_uid != 0 or not take_another_id():
            become_nobody(cluster)
        os.chdir(cluster)
        os.execv(command[0], command)
    except (OSError, KeyError) as error:
        sys.exit(
            f"PostgreSQL does not run as root, and cannot run as nobody here ({error}). "
            "Run Closeout as an ordinary user, or set DATABASE_URL."
        )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
