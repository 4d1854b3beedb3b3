from marketsim.cli._output import JsonFlag, print_json


def command(as_json: JsonFlag = False) -> None:
    """Print the JSON Schema of scenario files, for editors and other tools."""
    from marketsim.scenario.fields.schema import scenario_schema

    print_json(scenario_schema())
