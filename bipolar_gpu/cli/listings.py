"""`bipolar systems` and `bipolar devices`."""

from typing import Annotated

import typer

from .console import Json, print_json, print_table


def systems(json: Json = False) -> None:
    """List the named systems and their masses."""
    from ..model.constants import SOURCE
    from ..notation.systems import entries

    listed = [
        {"name": name, "masses": list(masses), "charges": [str(q) for q in charges]}
        for name, (masses, charges) in entries().items()
    ]
    if json:
        print_json({"source": SOURCE, "systems": listed})
        return
    rows = ((s["name"], ", ".join(s["masses"]), ", ".join(s["charges"])) for s in listed)
    print_table(rows, ("name", f"masses (electron masses, {SOURCE})", "charges"))


def devices(
    size: Annotated[
        int, typer.Option(min=1, max=10**6, help="Explain what auto picks for this many functions.")
    ] = 2400,
    json: Json = False,
) -> None:
    """List the devices, and why any cannot be used."""
    from ..backends import dispatch, inventory
    from ..solvers.request import bytes_needed

    found = inventory.devices()
    choice = dispatch.choose("auto", None, size, bytes_needed(size))
    if json:
        auto = {"size": size, "device": choice.backend.name, "reason": choice.reason}
        print_json({"devices": found, "auto": auto})
        return
    rows = []
    for device in found:
        usable = device["usable"] and f"usable, {device['free_bytes'] / 1e9:.1f} GB free"
        rows.append((device["name"], device["model"] or "none", usable or device["reason"]))
    print_table(rows, ("device", "model", "status"))
    print(
        "\nThreads are set by {threads_set_by}, and memory by {memory_set_by}.".format(**found[0])
    )
    print(f"For {size} functions, auto picks {choice.backend.name}: {choice.reason}.")
