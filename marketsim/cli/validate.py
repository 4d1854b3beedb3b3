import sys
from contextlib import redirect_stdout

from marketsim.cli._output import JsonFlag, ScenarioArgument, SetOption, print_json


def command(scenario: ScenarioArgument, settings: SetOption = None, as_json: JsonFlag = False) -> None:
    """Check a scenario and its files without solving anything, and list every problem."""
    from marketsim.analysis.run.runner import prepare
    from marketsim.assets.system import ASSET_KINDS
    from marketsim.scenario.sources.overrides import parse_overrides

    with redirect_stdout(sys.stderr):  # a plug-in may print
        prepared = prepare(scenario, overrides=parse_overrides(settings or []), check_only=True)
    spec = prepared.spec
    assets = {kind: len(getattr(spec, kind)) for kind in ASSET_KINDS if getattr(spec, kind)}
    for warning in prepared.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    if as_json:
        print_json(
            {
                "name": spec.name,
                "start": spec.start,
                "days": spec.days,
                "assets": assets,
                "warnings": prepared.warnings,
                "problems": [],
            }
        )
    else:
        counts = ", ".join(f"{count} {kind}" for kind, count in assets.items())
        print(f"{spec.name} is valid: {spec.days} days from {spec.start}; {counts}.")
