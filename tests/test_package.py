import ast
import subprocess
import sys
from collections import defaultdict

import pytest

import erpscope as package
from app.cli.group import COMMANDS
from tests.conftest import ROOT

PACKAGES = "erpscope", "erpscope_common", "app", "acquisition", "processing", "stimulus"


def python(*arguments, cwd):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True, cwd=cwd)


def test_the_namespace():
    import app
    import processing

    assert package.analyze is app.analyze
    assert package.to_evokeds is app.to_evokeds
    assert package.sliding_pair_correlation is processing.sliding_pair_correlation
    assert f'version = "{package.__version__}"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_one_class_catches_every_error(tmp_path):
    (tmp_path / "a.xdf").write_text("not a recording")
    for settings in {}, {"epoch.start": 1}:
        with pytest.raises(package.ErpscopeError):
            package.analyze(tmp_path / "a.xdf", settings=settings)


def test_help_loads_nothing_heavy(tmp_path):
    done = python("-X", "importtime", "-m", "erpscope", "--help", cwd=tmp_path)
    assert done.returncode == 0
    assert "analyze" in done.stdout
    assert "numpy" not in done.stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_that_takes_settings_takes_a_preset(erpscope, command):
    done = erpscope(command, "--help")
    assert done.returncode == 0
    options = done.stdout.partition("Options:")[2]
    assert ("--preset" in options) == ("--set " in options)


@pytest.mark.parametrize("file", ["app.py", "processing.py", "stimulus/__init__.py"])
def test_a_users_file_that_hides_a_package_is_named_and_not_run(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('it ran')")
    (tmp_path / "script.py").write_text("import erpscope")
    done = python("script.py", cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert f"{tmp_path / file} hides erpscope's own package" in done.stderr


def test_the_command_works_beside_such_a_file(tmp_path):
    (tmp_path / "app.py").write_text("print('it ran')")
    (tmp_path / "stimulus").mkdir()
    done = python("-m", "erpscope", "presets", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("gw6")


def test_no_type_name_is_defined_twice():
    homes = defaultdict(list)
    for path in (path for name in PACKAGES for path in (ROOT / name).rglob("*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            name = getattr(node.targets[0], "id", "") if isinstance(node, ast.Assign) else ""
            is_alias = name.lstrip("_")[:1].isupper() and not name.isupper()
            if isinstance(node, ast.ClassDef) or is_alias:
                homes[name or node.name].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
