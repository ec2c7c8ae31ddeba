"""The rules of `docs/architecture.md` that can be checked by reading the source."""

import ast
import re
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).parents[1]
SOURCES = {
    path.relative_to(ROOT): ast.parse(path.read_text("utf-8"))
    for folder in ("relief_core", "pages", "benchmarks")
    for path in sorted((ROOT / folder).rglob("*.py"))
}
# A part may import from those before it.
LAYERS = ["scenario", "model", "edits", "advice", "causes", "solver", "dispatch", "files", "importing", "studies"]
LAYERS += ["replanning", "views", "api", "cli"]
MOST_FILES = 14


def nodes(kind, under=""):
    for path, tree in SOURCES.items():
        if path.as_posix().startswith(under):
            yield from ((path, node) for node in ast.walk(tree) if isinstance(node, kind))


def test_imports_point_one_way():
    backwards = []
    for path, node in nodes(ast.ImportFrom, "relief_core"):
        importer, parts = path.with_suffix("").parts[1], (node.module or "").split(".")
        imported = parts[1] if parts[0] == "relief_core" and len(parts) > 1 else ""
        is_later = importer in LAYERS and imported in LAYERS and LAYERS.index(imported) > LAYERS.index(importer)
        if is_later or parts[0] == "pages" or (parts[0] == "streamlit" and importer != "cli"):
            backwards.append(f"{path}: {node.module}")
    assert backwards == []


def test_a_folder_can_be_taken_in_at_a_glance():
    files = defaultdict(int)
    for path in SOURCES:
        files[path.parent.as_posix()] += path.name != "__init__.py"
    assert {folder: count for folder, count in files.items() if count > MOST_FILES} == {}


def test_no_two_types_share_a_name():
    places = defaultdict(list)
    for path, node in nodes(ast.ClassDef):
        places[node.name.lstrip("_")].append(path.as_posix())
    assert {name: paths for name, paths in places.items() if len(paths) > 1} == {}


def test_no_variable_is_called_own():
    named = [path for path, node in nodes(ast.Name) if node.id == "own"]
    named += [path for path, node in nodes(ast.arg) if node.arg == "own"]
    assert sorted({path.as_posix() for path in named}) == []


def test_no_view_asks_for_the_number_of_the_format():
    asking = [
        f"{path}:{node.lineno}"
        for under in ("relief_core/views", "pages")
        for path, node in nodes(ast.Attribute, under)
        if node.attr == "format_version"
    ]
    assert asking == []


def test_a_kernel_reads_constants_only_from_files_that_name_the_cache():
    """Otherwise a changed constant would leave the old machine code in use."""
    decorators = {"kernel", "helper", "inline", "shared", "view"}
    kernels = defaultdict(list)
    for path, node in nodes(ast.FunctionDef):
        if any(getattr(decorator, "id", "") in decorators for decorator in node.decorator_list):
            kernels[path].append(node)
    strays = []
    for path, node in nodes(ast.ImportFrom):
        source = Path(*node.module.split(".")).with_suffix(".py")
        if source in SOURCES and source not in kernels:
            read = {name.id for kernel in kernels.get(path, []) for name in ast.walk(kernel) if hasattr(name, "id")}
            strays += [(path, alias.name) for alias in node.names if alias.name.isupper() and alias.name in read]
    assert kernels and strays == []


def test_the_architecture_names_only_files_that_exist():
    paths = set(re.findall(r"`([\w/]+/\w+\.py)`", (ROOT / "docs" / "architecture.md").read_text("utf-8")))
    folders = [ROOT, ROOT / "relief_core"]
    assert len(paths) > 30
    assert [path for path in paths if not any((folder / path).exists() for folder in folders)] == []
