"""The layers that make a scenario: what it extends, its own file and tables, and the overrides."""

from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any

from marketsim.errors import InputError, Problem, suggest
from marketsim.readers.yaml_file import read_yaml
from marketsim.scenario.fields.series import SOURCE_KEYS
from marketsim.scenario.fields.spec import FORMAT
from marketsim.scenario.sources.overrides import CHOICE_FIELDS
from marketsim.system.fields import FieldPath

SCENARIO_FILE = "scenario.yaml"
OVERRIDES = "--set"
DATA_DIR = "$data_dir"
MOST_ANCESTORS = 100
Place = tuple[Path | str | None, int | None, str | None]


class Whole(dict[str, Any]):
    """A mapping that replaces the one before it, instead of being merged into it."""


@dataclass
class Layer:
    data: dict[str, Any]
    source: Path | str
    folder: Path
    """Where its relative paths start."""
    lines: Mapping[FieldPath, int] = field(default_factory=dict)
    column: Callable[[FieldPath], str | None] = lambda _: None

    def depth(self, path: FieldPath) -> int:
        """How many keys of the path this layer holds."""
        node: Any = self.data
        for depth, key in enumerate(path):
            if isinstance(node, list) and key.isdecimal() and int(key) < len(node):
                node = node[int(key)]
            elif isinstance(node, dict) and key in node:
                node = node[key]
            else:
                return depth
        return len(path)

    def place(self, path: FieldPath) -> Place:
        lines = (self.lines.get(path[:depth]) for depth in range(len(path), 0, -1))
        return self.source, next((line for line in lines if line), None), self.column(path)


def locate(layers: list[Layer], path: FieldPath) -> Place:
    """The last layer that says the most about a field."""
    removals = [index for index, layer in enumerate(layers) if layer.data.get("".join(path[:1]), 0) is None]
    layers = layers[max(removals, default=0) :]
    if not any(layer.depth(path) for layer in layers):
        return next((layer.source for layer in layers[::-1] if layer.lines), None), None, None
    return max(reversed(layers), key=lambda layer: layer.depth(path)).place(path)


def bundled_scenarios() -> dict[str, Path]:
    root = Path(str(files("marketsim.scenarios")))
    return {path.parent.name: path for path in sorted(root.glob(f"*/{SCENARIO_FILE}"))}


def find_scenario(name: str | Path, folder: Path) -> Path:
    """The YAML file of a file, folder or bundled name."""
    try:
        return _find(name, folder / Path(name).expanduser())
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(Problem(f"{str(name)[:80]!r} cannot be opened: {_reason(error)}")) from None


def _reason(error: Exception) -> object:
    return getattr(error, "strerror", None) or error


def _find(name: str | Path, path: Path) -> Path:
    if path.is_file():
        return path
    bundled = bundled_scenarios()
    if (path / SCENARIO_FILE).is_file():
        return path / SCENARIO_FILE
    if str(name) in bundled:
        return bundled[str(name)]
    if path.is_dir():
        if len(found := [*path.glob("*.yaml"), *path.glob("*.yml")]) == 1:
            return found[0]
        raise InputError(Problem(f"this folder has no {SCENARIO_FILE}", path, remedy="Name the YAML file."))
    cause = f"{str(name)!r} is not a file, a folder or a bundled scenario"
    raise InputError(Problem(cause, remedy=suggest(str(name), bundled)))


def file_layers(path: Path, children: tuple[Path, ...] = ()) -> Iterator[Layer]:
    """The file's layer, after those of the scenarios that it extends."""
    if path.resolve() in children:
        raise InputError(Problem("this scenario extends itself", path))
    if len(children) > MOST_ANCESTORS:
        raise InputError(Problem(f"more than {MOST_ANCESTORS} scenarios extend one another", path))
    document = read_yaml(path)
    layer = Layer(document.data, path, path.parent, document.lines)
    version = layer.data.get("format", FORMAT)
    if isinstance(version, int) and version > FORMAT:
        cause = f"format {version} is newer than this marketsim, which reads format {FORMAT}"
        raise InputError(Problem(cause, *layer.place(("format",)), remedy="Upgrade marketsim."))
    if (parent := layer.data.pop("extends", None)) is not None:
        try:
            parent_path = find_scenario(str(parent), path.parent)
        except InputError as error:
            problem = error.problems[0]
            raise InputError(Problem(problem.cause, *layer.place(("extends",)), problem.remedy)) from None
        yield from file_layers(parent_path, (*children, path.resolve()))
    layer.data.setdefault("name", path.resolve().parent.name if path.name == SCENARIO_FILE else path.stem)
    yield layer


def absolute_path(text: object, layer: Layer, where: FieldPath, data_dir: str | None) -> str:
    if not isinstance(text, str) or not text.strip():
        raise InputError(Problem(f"{'.'.join(where)} must be a path, not {text!r:.60}", *layer.place(where)))
    head, _, rest = text.replace("\\", "/").partition("/")
    if head != DATA_DIR:
        try:
            path = (layer.folder / Path(text.replace("\\", "/")).expanduser()).resolve()
            path.exists()  # raises for a name that is too long
        except (OSError, RuntimeError, ValueError) as error:
            cause = f"{text[:80]!r} cannot be opened: {_reason(error)}"
            raise InputError(Problem(cause, *layer.place(where))) from None
        return str(path)
    if data_dir is None:
        remedy = "Give the folder with --set data_dir=FOLDER."
        raise InputError(
            Problem(f"{text} is read from data_dir, which is not set", *layer.place(where), remedy)
        )
    # data_dir may also be the folder above, which holds the data under the scenario's own name.
    direct, nested = Path(data_dir) / rest, Path(data_dir) / layer.folder.name / rest
    return str(nested if nested.exists() and (not rest or not direct.exists()) else direct)


def merge(base: Any, patch: Any, path: FieldPath = ()) -> Any:
    """Mappings merge key by key, `null` removes a key, and anything else replaces."""
    if not isinstance(patch, dict):
        return deepcopy(patch)
    if isinstance(base, list) and patch and all(k.isdecimal() and int(k) < len(base) for k in patch):
        return [merge(item, patch[str(i)]) if str(i) in patch else item for i, item in enumerate(base)]
    if isinstance(base, list) and len(base) == 1 and _is_choice(path):  # as a run saves one strategy
        base = base[0]
    if isinstance(base, str) and _is_choice(path):
        base = {"name": base}
    merged = dict(base) if isinstance(base, dict) and not _starts_afresh(base, patch, path) else {}
    for key, value in patch.items():
        if value is None and (key in merged or len(path) == 0):
            merged.pop(key, None)
        else:
            merged[key] = merge(merged.get(key), value, (*path, key))
    return merged


def _starts_afresh(base: dict[str, Any], patch: dict[str, Any], path: FieldPath) -> bool:
    """A series with another source, or another strategy, keeps nothing of the one it replaces."""
    if isinstance(patch, Whole):
        return True
    if len(path) == 2 and path[0] == "series":
        other_generator = patch.get("generate", base.get("generate")) != base.get("generate")
        new_daily = "values" in patch and bool(patch.get("daily"))  # they take no start or step
        return other_generator or new_daily or any(key in patch and key not in base for key in SOURCE_KEYS)
    return _is_choice(path) and patch.get("name", base.get("name")) != base.get("name")


def _is_choice(path: FieldPath) -> bool:
    return (bool(path) and path[-1] in CHOICE_FIELDS) or path[:-1] == ("policy", "instruments")
