import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions, requires
from pathlib import Path

import grimp
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support.server import clean_environment

CHECKOUT = Path(__file__).parents[2]
PROJECT = tomllib.loads((CHECKOUT / "pyproject.toml").read_text())
PACKAGES = PROJECT["tool"]["hatch"]["build"]["targets"]["wheel"]["packages"]


def test_an_installed_copy_loads_every_app_and_has_its_own_assets(installed, tmp_path):
    def run(*words):
        environment = clean_environment({"PYTHONPATH": ""})
        return subprocess.check_output([installed, *words], cwd=tmp_path, env=environment).decode()

    assert "no issues" in run("check")
    script = next((CHECKOUT / "static/js").glob("*.js")).name
    found = Path(run("findstatic", f"js/{script}", "--verbosity=0").strip())
    assert found.is_relative_to(installed.parents[1])
    for assets in ("static", "templates"):
        assert files_in(found.parents[2] / assets) == files_in(CHECKOUT / assets)


def files_in(folder):
    return {file.relative_to(folder) for file in folder.rglob("[!.]*.*")}


def test_the_server_imports_nothing_that_only_developers_install():
    needed = {name for name, _ in with_their_own(PROJECT["project"]["dependencies"], set())}
    providers = packages_distributions()
    lacking = {
        module
        for module in imported() - {*PACKAGES, *sys.stdlib_module_names}
        if needed.isdisjoint(map(canonicalize_name, providers.get(module, [])))
    }
    assert lacking == set()


def with_their_own(dependencies, found, extra=""):
    for each in map(Requirement, dependencies):
        if not each.marker or each.marker.evaluate({"extra": extra}):
            name = canonicalize_name(each.name)
            for wanted in ("", *each.extras):
                if (name, wanted) not in found:
                    found.add((name, wanted))
                    with_their_own(requires(name) or [], found, wanted)
    return found


def imported():
    graph = grimp.build_graph(*PACKAGES, include_external_packages=True, cache_dir=None)
    return {name.partition(".")[0] for name in graph.modules}
