"""The subcommands of `relief`. Each imports what it needs as it starts, since the solver takes a second to load."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from relief_core.cli import terminal
from relief_core.cli.import_command import import_tables
from relief_core.cli.terminal import encoding_option
from relief_core.edits.targets import FORMS, Target, find_target
from relief_core.files.formats.disk import APP_ROOT, check_suffix, read_file, write_file
from relief_core.interrupts import INTERRUPTED, interrupted
from relief_core.scenario.errors import InputError, quoted
from relief_core.solver.parameters import ALGORITHMS, EFFORTS, TUNING, Parameters
from relief_core.studies.choice import PICKS
from relief_core.version import VERSION

if TYPE_CHECKING:
    from relief_core.model.plan import Plan
    from relief_core.scenario.schema import Scenario
    from relief_core.solver.result import Result

BAD_INPUT, NO_PLAN = 2, 3  # These are exit codes.
Command = TypeVar("Command", bound=Callable[..., None])
Option = str | float | None  # the value of one of the solver's parameters

scenario_argument = click.argument("scenario")
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document instead of a table.")
pick_option = click.option(
    "--plan", "pick", type=click.Choice(list(PICKS)), default="cheapest", help="The plan to write.  [default: cheapest]"
)


def solver_options(command: Command) -> Command:
    """One option for each of the solver's parameters."""
    fields = Parameters.model_fields
    options = [
        click.option("--algorithm", type=click.Choice(list(ALGORITHMS)), help="[default: enhanced]"),
        click.option("--effort", type=click.Choice(list(EFFORTS)), help="[default: standard; in a sweep, quick]"),
        click.option("--goal", type=click.Choice(["front", "cheapest"]), help="[default: front; in a sweep, cheapest]"),
        *(
            click.option(f"--{name.replace('_', '-')}", type=Parameters.kind(name), help=fields[name].description)
            for name in ("seed", *TUNING)
        ),
        click.option("--no-cache", is_flag=True, help="Solve afresh, even if the run is in the cache."),
        encoding_option,
    ]
    for option in reversed(options):
        command = option(command)
    return command


class ReliefGroup(click.Group):
    """Turns bad input and Ctrl-C into a message and an exit code, whichever subcommand meets them."""

    def main(self, *arguments: Any, **options: Any) -> Any:
        terminal.suit_console()
        return super().main(*arguments, **options)

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except InputError as error:
            terminal.say(f"Error: {error}" if len(error.problems) == 1 else f"{len(error.problems)} errors:\n{error}")
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            ctx.exit(INTERRUPTED)


@click.group(cls=ReliefGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(VERSION, prog_name="Relief Dispatch")
def commands() -> None:
    """Plan how emergency supplies go from depots to disaster sites.

    SCENARIO is a JSON file, a workbook, a folder of CSV files, or a sample such as case1, case2 or coastal_cyclone.
    """


@commands.command(context_settings={"ignore_unknown_options": True})
@click.option("--port", type=click.IntRange(1, 65535), help="[default: 8501, or the next that is free]")
@click.option("--host", help="The address to listen on.  [default: 127.0.0.1]")
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.argument("streamlit_options", nargs=-1, type=click.UNPROCESSED)
def app(port: int | None, host: str | None, no_browser: bool, streamlit_options: tuple[str, ...]) -> None:
    """Open the dashboard."""
    from streamlit.web.cli import main as streamlit

    chosen = {"port": port, "address": host, "headless": "true" if no_browser else None}
    options = [f"--server.{name}={value}" for name, value in chosen.items() if value]
    streamlit(["run", str(APP_ROOT / "app.py"), *options, *streamlit_options], prog_name="streamlit")


@commands.command()
@scenario_argument
@solver_options
@click.option("--out", type=Path, help="Write the front as JSON, or one plan as .csv or .xlsx.")
@pick_option
@json_option
def solve(
    scenario: str, out: Path | None, pick: str, as_json: bool, no_cache: bool, encoding: str | None, **options: Option
) -> None:
    """Find the front of spending + assumed losses against satisfaction."""
    from relief_core.files.plans import plan_csv
    from relief_core.solver.result import lazy_document
    from relief_core.views.text import console

    result = _solved(scenario, no_cache, encoding, options)
    terminal.show(lazy_document(result) if as_json else console.front(result, pick))
    if out and out.suffix.lower() not in (".csv", ".xlsx"):
        write_file(out, "".join(terminal.json_pieces(lazy_document(result))).encode())
    _exit_if_no_plans(result, as_json)
    plan = result.plans[PICKS[pick](result.plans)]
    if out and out.suffix.lower() == ".csv":
        write_file(out, plan_csv(plan))
    elif out and out.suffix.lower() == ".xlsx":
        from relief_core.views.documents.workbook import plan_workbook

        write_file(out, plan_workbook(result, plan))


@commands.command()
@scenario_argument
@click.argument("plan", type=Path)
@encoding_option
@json_option
def evaluate(scenario: str, plan: Path, encoding: str | None, as_json: bool) -> None:
    """Score a plan: a CSV file with depot, site, time and quantity."""
    from relief_core.views.text import console

    scored = _load_plan(scenario, plan, encoding)
    terminal.show(scored.to_dict() if as_json else console.plan(scored))


@commands.command()
@scenario_argument
@click.argument("plan", type=Path)
@click.option("--out", type=Path, help="Write the orders as .xlsx, .html or .csv.")
@encoding_option
@json_option
def orders(scenario: str, plan: Path, out: Path | None, encoding: str | None, as_json: bool) -> None:
    """Turn a plan into dispatch orders, in whole units."""
    from relief_core.dispatch.rounding import round_plan
    from relief_core.views.orders import order_files
    from relief_core.views.orders.order_book import OrderBook
    from relief_core.views.orders.rounding_words import rounding_cost

    if out:
        check_suffix(out, *order_files.FORMS)
    scored = _load_plan(scenario, plan, encoding)
    terminal.compile_if_needed()
    with terminal.stray_output_diverted():
        rounding = round_plan(scored)
    terminal.show(rounding.orders.to_dict() if as_json else order_files.printout(rounding))
    if as_json or not rounding.is_usable:
        terminal.say(rounding_cost(rounding))
    if not rounding.is_usable:
        raise click.exceptions.Exit(NO_PLAN)
    if out:
        terminal.save(out, order_files.FORMS[out.suffix.lower()](OrderBook.of(rounding)))


@commands.command()
@scenario_argument
@click.argument("plan", type=Path)
@click.option("--now", required=True, metavar="TIME", help="A time or, if the scenario has a start, a date.")
@click.option("--out", required=True, metavar="OUT", help="The scenario that remains, in any form that convert writes.")
@click.option("--rest", type=Path, help="Write the shipments still to leave, as a CSV file.")
@encoding_option
@json_option
def replan(
    scenario: str, plan: Path, now: str, out: str, rest: Path | None, encoding: str | None, as_json: bool
) -> None:
    """Follow a plan up to a time, and write the scenario that remains. Edit that, and solve it as usual."""
    from relief_core.dispatch.remainder import remainder
    from relief_core.files.cells import read_now
    from relief_core.files.plans import plan_csv
    from relief_core.views.text import console

    if rest:
        check_suffix(rest, ".csv")
    scored = _load_plan(scenario, plan, encoding)
    remains = remainder(scored, read_now(now, scored.scenario))
    for warning in remains.warnings:
        terminal.say(f"Warning: {warning}")
    terminal.save_scenario(remains.scenario, out)
    if rest:
        terminal.save(rest, plan_csv(remains.rest))
    if out != "-":
        terminal.show(remains.rest.to_dict() if as_json else console.remainder(scored, remains.rest))


@commands.command()
@scenario_argument
@solver_options
@json_option
def compare(scenario: str, as_json: bool, no_cache: bool, encoding: str | None, **options: Option) -> None:
    """Plan with urgency on and off."""
    from relief_core.studies.urgency.comparison import run_comparison
    from relief_core.views.studies import plain_text

    loaded, parameters = _load(scenario, encoding), Parameters.of(**options)
    with terminal.working(no_cache) as runner:
        comparison = run_comparison(loaded, parameters, runner)
    terminal.show(comparison.to_dict() if as_json else plain_text.comparison(comparison))
    _exit_if_no_plans(comparison.result, as_json)


@commands.command()
@scenario_argument
@click.option(
    "--vary",
    "varied",
    multiple=True,
    required=True,
    metavar="NAME=V1,V2,…",
    help=f"NAME is {FORMS}. With * for a name, the values are factors.",
)
@solver_options
@click.option("--scheduler", metavar="ADDRESS", help="Send the work to this Dask scheduler.")
@click.option("--out", type=Path, help="Write the points as a CSV file.")
@json_option
def sweep(
    scenario: str,
    varied: tuple[str, ...],
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
    no_cache: bool,
    encoding: str | None,
    **options: Option,
) -> None:
    """Solve at each value, or each combination of values."""
    from relief_core.studies.runner import cluster
    from relief_core.studies.sweep import STUDY_DEFAULTS, run_sweep
    from relief_core.views.studies import plain_text

    loaded = _load(scenario, encoding)
    axes = dict(_axis(loaded, text) for text in varied)
    if len(axes) < len(varied):
        raise InputError("--vary names the same number twice; put all its values in one list.")
    if out:
        check_suffix(out, ".csv")
    parameters = Parameters.of(**STUDY_DEFAULTS | {name: value for name, value in options.items() if value is not None})
    with cluster(scheduler) as executor, terminal.working(no_cache, executor) as runner:
        study = run_sweep(loaded, axes, parameters, runner)
    terminal.show(study.to_dict() if as_json else plain_text.sweep(study))
    if out:
        write_file(out, study.csv())
    if not interrupted.is_set() and any(point.status == "pending" for point in study.points):
        raise click.exceptions.Exit(BAD_INPUT)  # the scheduler was lost


@commands.command()
@scenario_argument
@click.argument("out")
@encoding_option
def convert(scenario: str, out: str, encoding: str | None) -> None:
    """Change the form, by OUT's suffix: .json, .xlsx, .zip, none for a folder, or - for JSON on standard output."""
    terminal.save_scenario(_load(scenario, encoding), out)


@commands.command()
@scenario_argument
@click.option("--out", type=Path, required=True, help="The report, FILE.html, or the plan's workbook, FILE.xlsx.")
@pick_option
@solver_options
@json_option
def report(
    scenario: str, out: Path, pick: str, as_json: bool, no_cache: bool, encoding: str | None, **options: Option
) -> None:
    """Solve, and write the report of one plan."""
    from relief_core.solver.result import lazy_document
    from relief_core.views.documents.report import plan_report
    from relief_core.views.documents.workbook import plan_workbook

    check_suffix(out, ".html", ".htm", ".xlsx")
    result = _solved(scenario, no_cache, encoding, options)
    terminal.show(lazy_document(result) if as_json else result.message)
    _exit_if_no_plans(result, as_json)
    write = plan_workbook if out.suffix.lower() == ".xlsx" else plan_report
    terminal.save(out, write(result, result.plans[PICKS[pick](result.plans)]))


commands.add_command(import_tables)


def _load(source: str, encoding: str | None) -> Scenario:
    from relief_core.advice.warnings import warnings_for
    from relief_core.files.scenarios import read_scenario

    with terminal.notes() as notes:
        scenario = read_scenario(source, notes, encoding)
    for warning in warnings_for(scenario):
        terminal.say(f"Warning: {warning}")
    return scenario


def _load_plan(source: str, plan: Path, encoding: str | None) -> Plan:
    from relief_core.files.plans import read_plan

    scenario = _load(source, encoding)
    with terminal.notes() as notes:
        return read_plan(scenario, read_file(plan), plan.name, notes, encoding)


def _solved(source: str, no_cache: bool, encoding: str | None, options: dict[str, Option]) -> Result:
    scenario, parameters = _load(source, encoding), Parameters.of(**options)
    with terminal.working(no_cache) as runner:
        return runner.solve(scenario, parameters)


def _exit_if_no_plans(result: Result, as_json: bool) -> None:
    if not result.plans:
        if as_json:
            terminal.say(result.message)
        raise click.exceptions.Exit(NO_PLAN)


def _axis(scenario: Scenario, text: str) -> tuple[Target, list[float | None]]:
    from relief_core.files.formats.numbers import parse_number

    name, equals, values = text.rpartition("=")
    if not equals:
        raise InputError(f"--vary {quoted(text)}: write NAME=V1,V2,…, as in depots.B1.stock=250,300,350")
    target = find_target(scenario, name)
    try:
        return target, [
            None
            if target.may_be_empty and value.strip().lower() in ("none", "null")
            else parse_number(value, ".", share=target.scales or target.column.is_share)
            for value in values.split(",")
        ]
    except ValueError as error:
        raise InputError(f"--vary {name}: each value {error}") from None
