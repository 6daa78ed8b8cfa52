"""`bipolar verify`."""

from typing import Annotated

import typer

from .console import FAILED_CHECK, File, Json, print_json, print_table, status
from .estimates import print_subject, subject_record


def verify(
    file: File,
    processes: Annotated[int | None, typer.Option(help="By default one a core.")] = None,
    json: Json = False,
) -> None:
    """Prove an upper bound in ball arithmetic.

    Exits with 1 if the file's energy or norm is not that of its function.
    """
    from ..analysis.proofs.certificate import verify
    from ..backends.cpu.limits import available_threads
    from ..storage.records import text
    from ..storage.results import as_result

    result = as_result(file)
    with status("recomputing in ball arithmetic") as show:
        proof = verify(
            result,
            processes=available_threads() if processes is None else processes,
            progress=lambda share: show(f"recomputing in ball arithmetic: {share:.0%}"),
        )
    if json:
        record = {k: v if isinstance(v, bool | str) else text(v) for k, v in vars(proof).items()}
        print_json(record | {"subject": subject_record([result])})
    else:
        difference = f"{proof.energy_difference:.1e} (allowed: {proof.tolerance:.1e})"
        failed = "FAILED: it was altered or damaged"
        print_subject([result])
        print_table(
            [
                ("Rigorous upper bound", f"{proof.upper_bound} hartree"),
                ("Saved less recomputed", difference),
                ("Norm less 1", f"{proof.norm_error:.1e}"),
                ("File", "agrees with its function" if proof.consistent else failed),
            ]
        )
        print(f"\n{proof.statement}")
    raise typer.Exit(0 if proof.consistent else FAILED_CHECK)
