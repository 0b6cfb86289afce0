"""Refuse at once what could only end with the system killing the process."""

from pathlib import Path

from .errors import LimitError

_ALWAYS_FITS = 2**28


def machine_bytes() -> int | None:
    """Memory and swap together. None outside Linux, where swap grows on demand."""
    try:
        lines = Path("/proc/meminfo").read_text().splitlines()
    except OSError:
        return None
    return 1024 * sum(int(line.split()[1]) for line in lines if line.startswith(("MemTotal:", "SwapTotal:"))) or None


def require_memory(least: int, subject: str, remedy: str) -> None:
    if least > _ALWAYS_FITS and (total := machine_bytes()) is not None and least > total:
        raise LimitError(
            f"{subject} would take over {least / 2**30:,.1f} GB of memory, "
            f"and this machine has {total / 2**30:,.1f} GB. {remedy}"
        )
