"""The typer application: help, usage errors, --version and shell completion."""

import inspect
import os
import shlex
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from proxvi.cli.commands import COMMANDS, OTHER_OPTIONS, Command, Parameter, load_command
from proxvi.cli.console import VERSION, guarded, say
from proxvi.errors import refusal

OPERANDS = "Arguments"
EXAMPLES = (
    "proxvi examples braess --to .",
    "proxvi solve braess.yaml",
    "proxvi solve city_net.tntp --tol 1e-8 --flows flows.csv",
    "proxvi solve --help",
)


class _Examples:
    """Ends the help with the lines of the epilog, which must not be wrapped."""

    epilog: str | None

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        with formatter.section("Examples"):
            formatter.write("".join(f"  {line}\n" for line in (self.epilog or "").splitlines()))


class _Root(_Examples, TyperGroup):
    pass


class _Command(_Examples, TyperCommand):
    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        """Operands as the help names them, without the braces that some typers add."""
        return [
            piece.replace("{", "").replace("}", "") for piece in super().collect_usage_pieces(ctx)
        ]

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Under the headings of their groups, which typer shows only in boxes."""
        sections: dict[str, list[tuple[str, str]]] = {}
        for parameter in self.get_params(ctx):
            heading = getattr(parameter, "rich_help_panel", None) or OTHER_OPTIONS
            if record := parameter.get_help_record(ctx):
                if heading == OPERANDS:  # without the type and "[required]"
                    record = parameter.metavar or "", getattr(parameter, "help", "")
                sections.setdefault(heading, []).append(record)
        for heading in sorted(sections, key=lambda name: (name != OPERANDS, name == OTHER_OPTIONS)):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])


def run_app(arguments: Sequence[str]) -> int:
    if arguments and arguments[0] not in COMMANDS and os.path.isfile(arguments[0]):
        remedy = f"did you mean: proxvi solve {shlex.join(arguments)}"
        raise refusal("a command must come before the file", remedy=remedy)
    try:
        build_app(arguments)(list(arguments), prog_name="proxvi")
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def build_app(arguments: Sequence[str]) -> typer.Typer:
    """With only the command that the arguments name, if they name one."""
    app = typer.Typer(
        cls=_Root,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        epilog="\n".join(EXAMPLES),
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in [name for name in arguments[:1] if name in COMMANDS] or COMMANDS:
        if list(arguments) in (["--help"], ["-h"]):
            app.command(name, short_help=COMMANDS[name])(lambda: None)
            continue
        command = load_command(name)
        text = f"{COMMANDS[name]}\n\n{inspect.cleandoc(command.function.__doc__ or '')}"
        epilog = "\n".join(command.examples)
        register = app.command(
            name, cls=_Command, help=text.strip(), short_help=COMMANDS[name], epilog=epilog
        )
        register(_for_typer(command))
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        say(VERSION)
        raise typer.Exit


def _root(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", help="Show the version and exit.", callback=_print_version, is_eager=True
        ),
    ] = False,
) -> None:
    """Traffic equilibria and variational inequalities by the inexact proximal point method."""


def _for_typer(command: Command) -> Callable[..., None]:
    def run(**values: object) -> None:
        raise typer.Exit(guarded(lambda: command.call(values)))

    declared = [_declared(parameter) for parameter in command.parameters]
    run.__dict__["__signature__"] = inspect.Signature(declared)
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in declared}
    return run


def _declared(parameter: Parameter) -> inspect.Parameter:
    flag = parameter.flag
    shown: dict[str, Any] = {
        "help": flag.help,
        "metavar": flag.metavar,
        "show_default": False,
        "rich_help_panel": parameter.group if flag.names else OPERANDS,
    }
    info = typer.Option(*flag.names, **shown) if flag.names else typer.Argument(**shown)
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=parameter.default,
        annotation=Annotated[parameter.annotation, info],
    )
