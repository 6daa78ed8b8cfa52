"""List the devices of this computer, for people and for benchmarks."""

import platform
from pathlib import Path
from typing import Any

from ..model.errors import DeviceError
from .cpu.compiler import require_compiler
from .cpu.limits import memory_limit, thread_limit
from .cuda import probe


def cpu_model() -> str:
    """Return the processor's model name, followed by LLVM's name for it in brackets."""
    from llvmlite import binding

    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.machine()} ({binding.get_host_cpu_name()})"


def devices() -> list[dict[str, Any]]:
    """Return each device's name, model, free bytes, whether it is usable and, if not, why.

    A usable CPU's entry also has its number of threads, and what limits its threads and memory.

    Example:
        >>> cpu, *cards = bp.devices()
        >>> cpu["name"], cpu["usable"]
        ('cpu', True)
    """

    def entry(name: str, model: str | None, free: int | None, reason: object = None) -> dict:
        usable = reason is None
        reason = None if usable else str(reason)
        return {
            "name": name,
            "model": model,
            "free_bytes": free,
            "usable": usable,
            "reason": reason,
        }

    (threads, why), (free, what) = thread_limit(), memory_limit()
    try:
        require_compiler()
        found = [entry("cpu", f"{cpu_model()}, {threads} threads", free)]
    except DeviceError as error:
        return [entry("cpu", cpu_model(), None, error)]
    found[0] |= {"threads": threads, "threads_set_by": why, "memory_set_by": what}
    try:
        cards = probe.cards()
    except DeviceError as error:
        return [*found, entry("cuda", None, None, error)]
    for card in cards:
        try:
            found.append(entry(card.name, card.model, probe.open_card(card).free_bytes()))
        except DeviceError as error:
            found.append(entry(card.name, card.model, None, error))
    return found
