import gc
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any

import typer

from marketsim.cli import EXIT_INTERRUPTED
from marketsim.cli._output import JsonFlag, ScenarioArgument, SetOption, print_json, print_table
from marketsim.cli._progress import progress_bar


def command(
    scenario: ScenarioArgument,
    start: Annotated[str | None, typer.Option(metavar="DATE", help="First day, such as 2030-04-08.")] = None,
    days: Annotated[int | None, typer.Option(help="Number of days.")] = None,
    settings: SetOption = None,
    out: Annotated[Path | None, typer.Option(help="Run folder. Default: a new one under runs/.")] = None,
    resume: Annotated[bool, typer.Option("--resume", help="Continue a run that was stopped.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace the run in the folder.")] = False,
    report: Annotated[bool, typer.Option(help="Write report.html.")] = True,
    as_json: JsonFlag = False,
) -> None:
    """Simulate a scenario day by day, check the results, and write a run folder."""
    from marketsim.analysis.run.runner import prepare, run_prepared
    from marketsim.results.folder import REPORT, default_folder
    from marketsim.scenario.sources.overrides import parse_overrides

    gc.freeze()  # the libraries stay to the end, so the collector need not look at them, even at exit
    # What a plug-in prints must not get into the JSON.
    with redirect_stdout(sys.stderr):
        prepared = prepare(scenario, start=start, days=days, overrides=parse_overrides(settings or []))
    for warning in prepared.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    folder = out or default_folder(prepared, resume=resume)
    try:
        with redirect_stdout(sys.stderr), progress_bar("days") as progress:
            results = run_prepared(
                prepared, folder, resume=resume, overwrite=overwrite, report=report, progress=progress
            )
    except KeyboardInterrupt:
        print(
            f"Stopped. The finished days are in {folder}: repeat the command with --resume.", file=sys.stderr
        )
        raise typer.Exit(EXIT_INTERRUPTED) from None
    for warning in results.summary["warnings"]:
        if warning not in prepared.warnings:
            print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(results.summary)
    else:
        spec = prepared.spec
        period = "1 day" if spec.days == 1 else f"{spec.days} days"
        print(f"{spec.name}: {period} from {spec.start}, cleared by {spec.clearing.method}")
        print_table("", ["", ""], _headlines(results.summary, spec.currency, prepared.owners))
    print(f"Results: {folder}" + (f"\nReport: {folder / REPORT}" if report else ""), file=sys.stderr)


def _headlines(summary: dict[str, Any], currency: str, owners: dict[str, str]) -> list[tuple[str, str]]:
    from marketsim.analysis.run.foresight import capacity_income

    figures = [
        ("System cost", "system_cost", f"{{:,.0f}} {currency}"),
        ("Mean price", "mean_price", f"{{:,.2f}} {currency}/MWh"),
        ("Demand", "demand_mwh", "{:,.0f} MWh"),
        ("Lost load", "unserved_mwh", "{:,.1f} MWh"),
        ("Curtailment", "curtailment_mwh", "{:,.0f} MWh"),
        ("Renewable share", "res_share", "{:.1%}"),
        ("CO2", "co2_t", "{:,.0f} t"),
        *[("CO2 abroad", "co2_abroad_t", "{:,.0f} t")] * bool(summary.get("co2_abroad_t")),
        *[("Reserve not bought", "reserve_forgone_mwh", "{:,.0f} MWh")]
        * bool(summary.get("reserve_forgone_mwh")),
        ("Price spikes", "spikes", f"{{:,.0f}} h above {summary['spike_price']:g} {currency}/MWh"),
        ("Import dependence", "import_dependence", "{:.1%}"),
    ]
    rows = [(label, form.format(summary[key])) for label, key, form in figures if summary[key] is not None]
    if cap := summary.get("co2_cap"):
        state = "NOT met" if not cap["met"] else "met" if cap["binds"] else "does not bind"
        rows.append(("CO2 cap", f"{cap['allowed_t']:,.0f} t over these days: {state}"))
        rows.append(("CO2 price", f"{cap['price']:,.2f} {currency}/t, runs made: {len(cap['trials'])}"))
    if quota := summary.get("renewables_quota"):
        state = "met" if quota["met"] else "NOT met"
        state += "" if quota["trials"] else " on a wider market"
        rows.append(
            ("Renewables quota", f"{quota['issued_mwh']:,.0f} of {quota['required_mwh']:,.0f} MWh: {state}")
        )
        rows.append(("Certificate price", f"{quota['price']:,.2f} {currency}/MWh"))
    for store, most in summary["perfect_foresight_profit"].items():
        earned = summary["profit"][owners[store]]
        fixed = capacity_income(summary, owners[store])
        like = f", or {earned - fixed:,.0f} without capacity income" if fixed else ""
        text = f"{earned:,.0f} {currency}{like}; {store} with perfect foresight: {most:,.0f}"
        rows.append((f"Profit of {owners[store]}", text))
    solver = summary["solver"]
    gaps = "" if solver["tolerance"] is None else f", days over the gap: {solver['days_over_gap']}"
    return [
        *rows,
        ("Clearing", f"{solver['seconds']:.1f} s{gaps}"),
        ("Verification", f"{summary['violations']} violations"),
    ]
