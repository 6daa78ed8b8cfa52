"""`bipolar systems` and `bipolar devices`."""

from typing import Any

from .answering import answering
from .options import option


@answering("")
def systems() -> Any:
    """List the named systems and their masses."""
    from ..model.constants import SOURCE
    from ..notation.systems import entries
    from ..reports.report import Listing, Section

    listed = [
        {"name": name, "masses": list(masses), "charges": [str(q) for q in charges]}
        for name, (masses, charges) in entries().items()
    ]
    rows = [(str(s["name"]), ", ".join(s["masses"]), ", ".join(s["charges"])) for s in listed]
    header = "name", f"masses (electron masses, {SOURCE})", "charges"
    return Listing({"source": SOURCE, "systems": listed}, Section(rows, header))


@answering(
    "size",
    size=option(
        int, "Explain auto's pick for this many functions.", default=2400, min=1, max=10**6
    ),
)
def devices(size: int) -> Any:
    """List the devices, and why any cannot be used."""
    from ..backends import dispatch, inventory
    from ..reports.report import Listing, Section
    from ..solvers.request import bytes_needed

    found, rows = inventory.devices(), []
    choice = dispatch.choose("auto", None, size, bytes_needed(size))
    auto = {"size": size, "device": choice.backend.name, "reason": choice.reason}
    for device in found:
        usable = device["usable"] and f"usable, {device['free_bytes'] / 1e9:.1f} GB free"
        rows.append((device["name"], device["model"] or "none", usable or device["reason"]))
    legend = "Threads are set by {threads_set_by}, and memory by {memory_set_by}.".format(
        **found[0]
    )
    legend += " For {size} functions, auto picks {device}: {reason}.".format(**auto)
    section = Section(rows, ("device", "model", "status"))
    return Listing({"devices": found, "auto": auto}, section, legend)
