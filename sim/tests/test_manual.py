"""The manual's commands and examples, and the installs that they run in."""

import ast
import os
import re
import subprocess
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest
from amaranth import Module
from amaranth.hdl import Fragment

from scma_hdl import DetectorCore
from scma_sim import load_design, load_results
from scma_sim.rtl.simulators import simulator_environment
from scma_sim.tools.run import tools_home

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(), re.DOTALL)


def walk_through(page, programs, folder):
    environment = simulator_environment("verilator") | {"SCMA_TOOLS": str(tools_home()), "PYTHONPATH": ""}
    environment["PATH"] = f"{programs}{os.pathsep}{environment['PATH']}"
    folder.mkdir()
    script = "".join(blocks(page, "sh")).replace(" && ", "\n")
    result = subprocess.run(
        ["bash", "-exc", script], cwd=folder, env=environment, capture_output=True, text=True, check=False
    )
    assert result.returncode == 0, result.stderr[-2000:]
    return result.stdout


def built_wheel(folder):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], cwd=ROOT, check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize(
    "source",
    [
        pytest.param("wheel alone", marks=pytest.mark.ci),
        *(pytest.param(source, marks=pytest.mark.long) for source in ("wheel", "git")),
    ],
)
def test_the_engineer_s_walk_through_in_a_fresh_install(tmp_path, source):
    """`wheel alone` borrows the dependencies from here, which does not bring the checkout with it."""
    venv.create(home := tmp_path / "fresh", symlinks=True)
    python, flags = home / "bin" / "python", ["--no-deps", "--no-index"] * (source == "wheel alone")
    package = f"scma-gfdm[kit] @ git+file://localhost{ROOT}" if source == "git" else f"{built_wheel(tmp_path)}[kit]"
    subprocess.run([sys.executable, "-m", "pip", "--python", python, "install", "-q", *flags, package], check=True)
    (packages,) = home.glob("lib/*/site-packages")
    if flags:
        (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    place = subprocess.check_output([python, "-c", "import scma_hdl; print(scma_hdl.__file__)"], cwd=home, text=True)
    assert place.startswith(str(packages))
    assert len(list(packages.glob("scma_*/py.typed"))) == 3

    printed = walk_through("for-engineers.md", home / "bin", tmp_path / "work")
    assert re.search(r"mismatches +0\n.*PASS:.*timing_met +True\n.*simulated board", printed, re.DOTALL)

    (tmp_path / "sent.txt").write_text("through the modem")
    for command in ("encode sent.txt --core modem-tx --out tx.cf32", "decode tx.cf32 --core modem --out back.txt"):
        flags = ["--link", "air", "--arithmetic", "fixed", *["--engine", "numpy"] * command.startswith("decode")]
        subprocess.run([home / "bin" / "scma", *command.split(), *flags], cwd=tmp_path, check=True)
    assert (tmp_path / "back.txt").read_text() == "through the modem"


@pytest.mark.ci
def test_the_researcher_s_walk_through(tmp_path):
    walk_through("for-researchers.md", Path(sys.executable).parent, work := tmp_path / "work")
    paper, mine = (load_results(work / name).curves[0].points[-1] for name in ("paper", "mine"))
    assert mine.ser_interval[1] < paper.ser_interval[0]
    assert (work / "awgn.pdf").read_bytes().startswith(b"%PDF")
    assert len(load_results(work / "rolloff").curves) == 6


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    to_a_curve, into_a_design = blocks("python.md", "python")
    exec(to_a_curve, names := {})
    rates = [point.ser for point in names["curve"].points]
    assert rates[0] > rates[1] > rates[2]

    like = DetectorCore(load_design("awgn", {"clocks_per_word": 16}))
    source, sink = like.i.signature.flip().create(), like.o.signature.flip().create()
    exec(into_a_design, {"m": (m := Module()), "source": source, "sink": sink})
    assert Fragment.get(m, None).subfragments


def test_every_import_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = (line for name, lines in project["optional-dependencies"].items() if name != "dev" for line in lines)
    declared = {re.match(r"[\w-]+", line)[0] for line in (*project["dependencies"], *extras)}
    trees = (ast.parse(path.read_bytes()) for path in ROOT.glob("*/scma_*/**/*.py"))
    nodes = [node for tree in trees for node in ast.walk(tree)]
    names = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    names |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
    outside = {name.split(".")[0] for name in names if not name.startswith("scma_")} - sys.stdlib_module_names
    homes = packages_distributions()
    # numba brings the one llvmlite that it works with.
    assert {homes[name][0].lower().replace("_", "-") for name in outside} - declared == {"llvmlite"}


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#:]*)#?([^):]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists()
        assert not anchor or anchor in anchors(path)
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text()
