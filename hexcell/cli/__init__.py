"""The `hexcell` command. Each command imports its engine when it runs, so `--help` is quick."""

import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from hexcell.cli import checks, reports, runs, sites, sweeps
from hexcell.cli.terminal import BAD_INPUT, BROKE, INTERRUPTED, complain
from hexcell.errors import InputError, InputWarning, RunError
from hexcell.version import build

app = typer.Typer(
    name="hexcell",
    help="An emulator for distributed channel allocation in cellular networks.",
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS: tuple[Callable[..., None], ...] = (
    runs.emulate,
    runs.simulate,
    sweeps.sweep,
    sweeps.reproduce,
    reports.report,
    *sites.COMMANDS,
    checks.audit,
    checks.verify,
    runs.agent,
)
for command in _COMMANDS:
    app.command()(command)


@app.callback(invoke_without_command=True)
def _top(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Show the version.")] = False,
) -> None:
    if version or context.invoked_subcommand is None:
        print(f"hexcell {build()}" if version else context.get_help())
        raise typer.Exit


def run(arguments: list[str]) -> int:
    """Returns the exit status."""
    with warnings.catch_warnings():
        warnings.simplefilter("once", InputWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        try:
            return app(arguments, prog_name="hexcell", standalone_mode=False) or 0
        except typer.TyperException as error:
            return _explain(error, getattr(error, "format_message", error.__str__)(), BAD_INPUT)
        except InputError as error:
            return _explain(error, str(error), BAD_INPUT)
        except BrokenPipeError:  # as under `| head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKE
        except (RunError, OSError) as error:
            return _explain(error, str(error), BROKE)
        except typer.Abort as error:
            return _explain(error.__cause__ or error, "interrupted", INTERRUPTED)


def _explain(error: BaseException, text: str, status: int) -> int:
    complain("\n".join([text, *getattr(error, "__notes__", [])]))
    return status


def main() -> None:
    sys.exit(run(sys.argv[1:]))
