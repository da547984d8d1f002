from typing import Annotated

import typer

from bdsresp.cli import options as o
from bdsresp.cli.printing import print_findings, print_json, printable


def command(
    jobs_file: Annotated[
        str, typer.Argument(metavar="JOBS.toml", help="The jobs: see docs/operations.md.")
    ],
    job: Annotated[
        list[str] | None, o.text("--job", metavar="NAME", help="Run only this job. Repeatable.")
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Let the sources win their conflicts, this once.")
    ] = False,
    dry_run: o.DryRun = False,
    quiet: Annotated[
        bool, typer.Option("-q", "--quiet", help="Tell only of errors, as cron wants.")
    ] = False,
    json: o.Json = False,
    db: o.Db = None,
) -> None:
    """Import what is new in folders and FDSN services, once. For cron and systemd timers."""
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
