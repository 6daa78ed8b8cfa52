"""Run a job file, keeping each result so that a second run skips it."""

import contextlib
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from ..backends.dispatch import choose, read_device
from ..model.arguments import documented
from ..model.errors import InputError
from ..model.findings import Scan
from ..model.progress import report, within
from ..model.resonance import Resonances
from ..model.table import Record
from ..reports.writing import write_table
from ..sharing.cluster import run_on_cluster
from ..sharing.local import allotment_for_small, run_locally
from ..sharing.tasks import Caller
from ..storage import results
from ..storage.disk import FilePath, check_writable, name_of
from .jobs import read_jobs
from .rows import rows_of
from .tasks import JobTask

_WRITE_SECONDS = 2.0  # between rewrites of the tables
_CHECKPOINT = ".checkpoint.json"  # the ending of an unfinished job's file


def _saved(path: Path) -> results.Saved | None:
    """Return what a file holds, or None if it is missing or damaged."""
    try:
        return results.load(path)
    except InputError:
        return None


def _finished(path: Path) -> results.Saved | None:
    """Return a job's result, unless it is a window that does not say what was searched."""
    saved = _saved(path)
    return None if isinstance(saved, Resonances) and saved.unsearched is None else saved


def files_of(jobs: FilePath, output: FilePath | None) -> tuple[Path, Path]:
    """Return where a scan's table goes, and where its LaTeX does."""
    named = Path(jobs).with_suffix(".csv") if output is None else Path(name_of(output)).expanduser()
    if named.suffix.lower() == ".tex":
        return named.with_suffix(".csv"), named
    if named.suffix.lower() not in (".csv", ".json"):
        raise InputError(f"cannot write the table to {named}; name a .csv, .json or .tex file")
    return named, named.with_suffix(".tex")


@documented
def scan(
    jobs: FilePath,
    output: FilePath | None = None,
    *,
    scheduler: str | None = None,
    device: str | None = None,
    threads: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Scan:
    """Run the jobs of a TOML file, and return one row for each, or for each resonance of a window.

    Args:
        jobs: The path of the job file.
        output: A .csv or .json file, by default JOBS.csv, or the .tex file that is written beside
            it. The folder OUTPUT.results gets every result, and the checkpoints of long jobs.
        progress: A function that is given the number of jobs done, and their total.

    Example:
        >>> with open("jobs.toml", "w") as file:
        ...     print('system = ["He", "Li+"]', 'state = "1^1S"', sep="\\n", file=file)
        >>> [row["energy"][:6] for row in bp.scan("jobs.toml")]
        ['-2.903', '-7.279']
    """
    todo = read_jobs(jobs)
    target, latex = files_of(jobs, output)
    folder = target.with_suffix(".results")
    check_writable(target, keep=[jobs])
    check_writable(latex, keep=[jobs, target])
    read_device(device, threads)
    if scheduler is None:
        choose(device, threads, 0, 0)  # a missing card would fail every job
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"cannot make the folder {folder}: {error.strerror}; choose another output"
        ) from None

    groups = [rows_of(job, None) for job in todo]
    places: dict[str, list[int]] = defaultdict(list)
    for index, job in enumerate(todo):
        if groups[index][0]["status"] == "pending":
            places[job.fingerprint()].append(index)

    def record(key: str, outcome: results.Saved | str) -> None:
        for index in places[key]:
            groups[index] = rows_of(todo[index], outcome, f"{folder.name}/{key}.json")

    def write() -> Scan:
        rows = Scan(Record(row) for group in groups for row in group)
        write_table(rows, target)
        write_table(rows, latex)
        return rows

    def done() -> int:
        return sum(group[0]["status"] != "pending" for group in groups)

    def count() -> None:
        report("solving")
        if progress:
            progress(done(), len(groups))

    def keep(key: str, checkpoint: results.Saved) -> None:
        results.save(checkpoint, folder / f"{key}{_CHECKPOINT}")

    waiting: dict[str, JobTask] = {}
    for key, indices in places.items():
        if (finished := _finished(folder / f"{key}.json")) is not None:
            record(key, finished)
        else:
            waiting[key] = JobTask(todo[indices[0]], _saved(folder / f"{key}{_CHECKPOINT}"))
    count()
    if scheduler is None or not waiting:
        small = [key for key, task in waiting.items() if task.is_small]
        allotment = allotment_for_small(len(small), device, threads)
        outcomes = run_locally(waiting, Caller(keep), device, threads, small, allotment)
    else:
        outcomes = run_on_cluster(waiting, Caller(keep), device, threads, scheduler)
    written = 0.0
    try:
        with within(lambda: f"{done()} of {len(groups)} jobs done"):
            for key, outcome in outcomes:
                record(key, outcome)
                if not isinstance(outcome, str):
                    results.save(outcome, folder / f"{key}.json")
                    (folder / f"{key}{_CHECKPOINT}").unlink(missing_ok=True)
                if time.monotonic() - written > _WRITE_SECONDS:
                    with contextlib.suppress(InputError):  # a spreadsheet may hold it just now
                        write()
                    written = time.monotonic()
                count()
    except BaseException:
        if written:
            with contextlib.suppress(InputError):
                write()
        raise
    finally:
        outcomes.close()  # which ends any helpers
    try:
        return write()
    except InputError as error:
        raise InputError(f"{error}. Every result is kept, so a second run only writes") from None
