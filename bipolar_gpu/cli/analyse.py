"""The commands that work on saved results, and `bipolar scan`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..model.errors import InputError
from .console import (
    FAILED_CHECK,
    FELL_SHORT,
    Device,
    File,
    Json,
    Threads,
    print_json,
    print_table,
    printable,
    status,
)

if TYPE_CHECKING:
    from ..model.result import Estimate

Radius = Annotated[
    str | None, typer.Option(metavar="FM", help="The charge radius of an atom's nucleus.")
]
Output = Annotated[
    str | None, typer.Option("--output", "-o", metavar="PATH", help="Where to write.")
]


def _plain(value: Any) -> Any:
    """Estimates and numbers as JSON has them."""
    from ..storage.records import text

    if isinstance(value, tuple):
        value = {"value": value[0], "uncertainty": value[1]}
    return {k: _plain(v) for k, v in value.items()} if isinstance(value, dict) else text(value)


def _print_estimates(values: "dict[str, Estimate]", json: bool, units: str) -> None:
    from ..model.numbers import backed_with_error

    if json:
        print_json(_plain(values))
    else:
        rows = ((key, *backed_with_error(*value)) for key, value in values.items())
        print_table(rows, ("quantity", f"value ({units})", "uncertainty"))


def _beside(file: str, output: str | None, suffix: str) -> str:
    source = Path(file)
    target = output if output is not None else str(source.parent / (source.stem + suffix))
    if Path(target).resolve() == source.resolve():
        raise InputError(f"that would overwrite {file}; give another --output")
    return target


def _print_written(path: str, json: bool) -> None:
    if json:
        print_json({"output": path})
    else:
        print(f"Wrote {printable(path)}")


def properties(
    file: File,
    singular: Annotated[
        bool, typer.Option(help="With 1/r^2, 1/r^3, p^4 and so on, which are slow.")
    ] = True,
    device: Device = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Compute moments, contact densities, cusps, the virial ratio and singular operators."""
    from ..analysis.properties import properties

    with status("computing the properties") as show:
        values = properties(file, singular=singular, progress=show, device=device, threads=threads)
    _print_estimates(values, json, "atomic units")


def corrections(
    file: File,
    radius: Radius = None,
    device: Device = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Compute the relativistic, nuclear size and QED shifts, and the fine structure."""
    from ..analysis.corrections import corrections

    with status("computing the corrections") as show:
        values = corrections(file, radius=radius, progress=show, device=device, threads=threads)
    if json:
        print_json(_plain(values))
        return
    alpha, omitted = values.pop("alpha"), values.pop("omitted")
    values.pop("fine_structure_alpha2", None)
    levels = {f"J = {J} less the centroid": v for J, v in values.pop("fine_structure", {}).items()}
    _print_estimates(values | levels, False, "hartree; the logarithm has no unit")
    print(f"\nalpha is {alpha}. The orders left out are estimated at {omitted:.1e} hartree.")
    if levels:
        print("The fine structure has the anomalous moment, but no mixing with the singlet.")


def transition(
    a: Annotated[str, typer.Argument(metavar="A", help="One saved state.")],
    b: Annotated[str, typer.Argument(metavar="B", help="The other.")],
    corrected: Annotated[
        bool, typer.Option("--corrected", help="Also the frequency, order by order.")
    ] = False,
    radius: Radius = None,
    device: Device = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Compute a dipole line's strengths and Einstein A."""
    from ..analysis.transitions import transition

    with status("computing the transition") as show:
        options: dict[str, Any] = {"radius": radius, "device": device, "threads": threads}
        values = transition(a, b, corrected=corrected, progress=show, **options)
    _print_estimates(values, json, "atomic units unless named; einstein_a in 1/s")
    if not json and not values["line_strength"].value:
        print("\nThis line is forbidden for electric dipole radiation.")


def polarisability(
    file: File,
    frequency: Annotated[str, typer.Option(metavar="HARTREE", help="The photon's energy.")] = "0",
    digits: Annotated[int, typer.Option(help="Digits to aim for.")] = 12,
    device: Device = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Compute the dipole polarisability, scalar and tensor."""
    from ..analysis.polarisability import polarisability

    with status("growing the bases of the sum"):
        value = polarisability(
            file, frequency=frequency, digits=digits, device=device, threads=threads
        )
    _print_estimates({"polarisability": value, "tensor": value.tensor}, json, "atomic units")


def verify(
    file: File,
    processes: Annotated[int | None, typer.Option(help="By default one a core.")] = None,
    json: Json = False,
) -> None:
    """Prove an upper bound in ball arithmetic.

    Exits with 1 if the file's energy or norm is not that of its function.
    """
    from ..analysis.certificate import verify
    from ..backends.cpu.limits import available_threads
    from ..storage.records import text

    with status("recomputing in ball arithmetic") as show:
        proof = verify(
            file,
            processes=available_threads() if processes is None else processes,
            progress=lambda share: show(f"recomputing in ball arithmetic: {share:.0%}"),
        )
    if json:
        print_json({k: v if isinstance(v, bool | str) else text(v) for k, v in vars(proof).items()})
    else:
        verdict = (
            "agrees with its function" if proof.consistent else "FAILED: it was altered or damaged"
        )
        print_table(
            [
                ("Rigorous upper bound", f"{proof.upper_bound} hartree"),
                (
                    "Saved less recomputed",
                    f"{proof.energy_difference:.1e} (allowed: {proof.tolerance:.1e})",
                ),
                ("Norm less 1", f"{proof.norm_error:.1e}"),
                ("File", verdict),
            ]
        )
        print(f"\n{proof.statement}")
    raise typer.Exit(0 if proof.consistent else FAILED_CHECK)


def wavefunction(
    file: File,
    at: Annotated[
        list[str],
        typer.Option(metavar="X1,Y1,Z1,X2,Y2,Z2", help="Particles 1 and 2, from 3. Repeatable."),
    ],
    M: Annotated[int | None, typer.Option("--M", help="The projection; by default L.")] = None,
    json: Json = False,
) -> None:
    """Evaluate the wave function at points."""
    from ..analysis.wavefunction import wavefunction
    from ..model.numbers import exact

    points = [[float(exact(x, "a coordinate")) for x in point.split(",")] for point in at]
    if any(len(point) != 6 for point in points):
        raise InputError("a point needs six coordinates; write it as --at 1,0,0,0,1,0")
    values = wavefunction(file, [p[:3] for p in points], [p[3:] for p in points], M).tolist()
    if json:
        pairs = zip(points, values, strict=True)
        print_json({"values": [{"at": p, "real": v.real, "imag": v.imag} for p, v in pairs]})
    else:
        rows = ((p, f"{v.real:.10g}", f"{v.imag:.10g}") for p, v in zip(at, values, strict=True))
        print_table(rows, ("point", "real", "imaginary"))


def export(
    file: File,
    output: Output = None,
    device: Device = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Write H and S, high and low words, to a .npz file."""
    from ..api.matrices import export_matrices

    target = _beside(file, output, ".npz")
    export_matrices(file, target, device=device, threads=threads)
    _print_written(target, json)


def plot(file: File, output: Output = None, json: Json = False) -> None:
    """Draw the convergence and the pair distributions, or the complex plane."""
    from ..analysis.plots import plot

    target = _beside(file, output, ".png")
    with status("drawing"):
        plot(file, target)
    _print_written(target, json)


def scan(
    jobs: Annotated[str, typer.Argument(metavar="JOBS.toml", help="The job file.")],
    output: Output = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    device: Device = None,
    threads: Threads = None,
    json: Json = False,
) -> None:
    """Run a list or grid of jobs into CSV or JSON, and LaTeX.

    Finished jobs are skipped. Exits with 3 if any job failed or fell short.
    """
    from decimal import Decimal

    from ..model.numbers import backed
    from ..scans.runner import scan

    with status("reading the jobs") as show:
        rows = scan(
            jobs,
            output,
            scheduler=scheduler,
            device=device,
            threads=threads,
            progress=lambda done, total: show(f"{done} of {total} jobs done"),
        )
    if json:
        print_json({"jobs": rows})
    else:
        lines = []
        for number, row in enumerate(rows, 1):
            name = " ".join(row[key] for key in ("label", "system", "state") if row[key])
            outcome = row["error"] or ""
            if row["energy"]:
                outcome = backed(Decimal(row["energy"]), Decimal(row["uncertainty"]))
            lines.append((number, name, row["status"], outcome))
        print_table(lines, ("job", "name", "status", "energy (hartree)"))
        print()
        _print_written(_beside(jobs, output, ".csv"), False)
    raise typer.Exit(0 if all(row["status"] in ("ok", "none") for row in rows) else FELL_SHORT)
