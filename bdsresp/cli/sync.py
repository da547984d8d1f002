from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import print_csv, print_findings, print_json, print_table, printable, say
from bdsresp.cli.verbose import Verbose
from bdsresp.model.errors import UsageError

_CSV_COLUMNS = (
    *("job", "time", "ok", "seconds", "sources", "read", "waiting", "failed"),
    *("added", "unchanged", "replaced", "skipped", "changes"),
)


def command(
    jobs_file: Annotated[
        str | None, typer.Argument(metavar="JOBS.toml", help="The jobs: see docs/operations.md.")
    ] = None,
    job: Annotated[
        list[str] | None, o.text("--job", metavar="NAME", help="Run only this job. Repeatable.")
    ] = None,
    replace: Annotated[
        bool,
        typer.Option("--replace", help="Overwrite conflicting stored epochs, in this run only."),
    ] = False,
    dry_run: o.DryRun = False,
    quiet: Annotated[
        bool, typer.Option("-q", "--quiet", help="Print only errors, for cron.")
    ] = False,
    verbose: Verbose = False,
    status: Annotated[
        bool,
        typer.Option(
            "--status", help="Run nothing: list each job's last run. Exit 1 if one failed."
        ),
    ] = False,
    json: o.Json = False,
    csv: o.Csv = False,
    db: o.Db = None,
) -> None:
    """Import what is new in folders and FDSN services, once. For cron and systemd timers."""
    if status:
        if replace or dry_run:
            raise UsageError("--status runs nothing, so it takes neither --replace nor --dry-run")
        _print_status(jobs_file, job or [], json, csv, db)
        return
    if jobs_file is None:
        raise UsageError("give the file of jobs to run, or --status")
    if csv:
        raise UsageError("--csv goes with --status")
    with o.open_store(db) as store:
        runs = store.sync(jobs_file, jobs=job or (), replace=replace, dry_run=dry_run)
    ok = all(run.ok for run in runs)
    for run in runs:
        print_findings(each for each in run.findings if not quiet or each.severity == "error")
        if not (json or (quiet and run.ok)):
            for difference in run.differences:
                print(printable(str(difference)))
            print(f"{run.job}: {run.summary}", flush=True)
    if json:
        print_json({"ok": ok, "jobs": [run.as_json() for run in runs]})
    elif dry_run and not quiet:
        print("dry run: nothing was changed")
    if not ok:
        raise typer.Exit(1)


def _print_status(
    jobs_file: str | None, names: list[str], json: bool, csv: bool, db: str | None
) -> None:
    from bdsresp.store.sync.jobs import read_jobs

    o.refuse_json_with_csv(json, csv)
    names = names or ([job.name for job in read_jobs(jobs_file)] if jobs_file else [])
    with o.open_store(db) as store:
        runs = store.sync_runs(latest=True, limit=2**31)
    runs = [run for run in runs if not names or run.job in names]
    ok = all(run.ok for run in runs)
    if json:
        print_json({"ok": ok, "jobs": [run.as_json() for run in runs]})
    elif csv:
        print_csv(_CSV_COLUMNS, (run.as_json() for run in runs))
    elif runs:
        rows = [
            (run.job, f"{run.time:%Y-%m-%dT%H:%M:%S}", "ok" if run.ok else "failed", run.summary)
            for run in runs
        ]
        print_table(("job", "last run", "result", "what"), rows)
    elif not names:
        say("no job has run yet")
    for name in sorted(set(names) - {run.job for run in runs}):
        say(f"the job {name} has not run yet")
    print_findings(each for run in runs for each in run.findings if each.severity == "error")
    if not ok:
        raise typer.Exit(1)
