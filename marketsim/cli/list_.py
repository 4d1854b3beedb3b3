from marketsim.cli._output import JsonFlag, print_json, print_table


def command(as_json: JsonFlag = False) -> None:
    """List the bundled scenarios, strategies and forecasters."""
    from marketsim.agents.registry import Registry
    from marketsim.readers.yaml_file import read_yaml
    from marketsim.scenario.sources.layers import bundled_scenarios

    def first_line(cls: type) -> str:
        return (cls.__doc__ or "").strip().partition("\n")[0]

    registry = Registry.load()
    listing = {
        "scenarios": {
            name: read_yaml(path).data.get("description", "") for name, path in bundled_scenarios().items()
        },
        "strategies": {name: first_line(cls) for name, cls in sorted(registry.strategies.items())},
        "forecasters": {name: first_line(cls) for name, cls in registry.forecasters.items()},
    }
    if as_json:
        print_json(listing)
        return
    for title, entries in listing.items():
        print_table(title.capitalize(), ["", ""], entries.items())
