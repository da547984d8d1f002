import typer

group = typer.Typer(help="Add or rename channels.")
