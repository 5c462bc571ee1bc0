"""The link files that we write, and users' names in what we write."""

import csv
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest

from scma_golden import Ldpc, Turbo
from scma_sim import load_code, load_codebook, load_design, save_codebook
from scma_sim.cli.main import main
from scma_sim.cli.options import design_from
from scma_sim.files.code.lines import Lines
from scma_sim.files.code.matrices import parse_qc
from scma_sim.files.code.write import matrix_file
from scma_sim.files.link.presets import PRESETS
from scma_sim.files.link.write import link_texts

NAME = '=é "$\\x$" <😀> \'#\n_'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "words",
    [
        *PRESETS,
        "gfdm channel=vehicular-a estimation_error=0.01 code=turbo:40,rate=1/2",
        "ldpc profile=sui-3 bandwidth_mhz=5",
        "ldpc code=none llrs=false priors=true powers_db=0,0,0,-3,-3,-3",
        "hybrid group_codebooks=rotation-8x4,ncma-f2",
        "downlink group_users=3,3",
        "gfdm subsymbols=4 receiver=mmse,depth=3+maxlog:4 word_lengths.value=s12/8",
        "gfdm subsymbols=4 receiver=mmse+spa:5/ring:5,depth=3+smud@20",
    ],
)
def test_a_shown_link_is_the_same_design(capsys, words):
    preset, *settings = words.split()
    assert main(["link", "show", preset, *(f"--set={setting}" for setting in settings)]) == 0
    shown = capsys.readouterr()
    assert shown.err == ""
    Path("mine.toml").write_text(shown.out)
    assert load_design("mine.toml") == design_from(preset, settings)
    assert main(["link", "show", "mine.toml"]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == shown.out.splitlines()[1:]


@pytest.mark.parametrize("preset", ["gfdm", "awgn", "uplink", "ldpc"])
def test_the_formats_of_a_shown_link_follow_later_changes(preset):
    assert main(["link", "show", preset, "--out", "mine.toml"]) == 0
    changes = {"estimation_error": 0.01, "powers_db": [0, 0, 0, 0, 0, -25]}
    formats = load_design("mine.toml", changes).word_lengths
    assert formats == load_design(preset, changes).word_lengths != load_design(preset).word_lengths


@pytest.mark.parametrize("out", ["mine.toml", "elsewhere/mine.toml"])
def test_a_saved_link_finds_the_users_files_whatever_their_names(out):
    save_codebook(load_codebook("tutorial"), f"{NAME}.npy")
    Path("qc.alist").write_text(matrix_file(load_code("peg:48"))[1])
    flags = {"codebook": f"{NAME}.npy", "axes": "KMJ", "code": "qc.alist", "receiver": "jsg:3"}
    command = ["link", "show", "awgn", "--out", out, *(f"--{key}={value}" for key, value in flags.items())]
    assert [main(command), main(command), main([*command, "--force"])] == [0, 2, 0]
    assert load_design(out) == load_design("awgn", flags)
    assert Path(tomllib.loads(Path(out).read_text())["code"]).is_absolute() == ("/" in out)


@pytest.mark.parametrize(
    ("make", "files"),
    [
        (lambda: load_code("qc:96"), []),
        (lambda: Turbo(40), []),
        (lambda: Turbo(40, 97), []),
        (lambda: Ldpc([(0, 0, 1), (0, 1, 2), (1, 1, 3), (1, 3, 1)], 4, field=4), ["code.alist"]),
        (lambda: Ldpc([(0, 0, 1), (0, 1, 1), (0, 2, 1)], 4, name="qc:96"), ["code.alist"]),
        (lambda: parse_qc(Lines("4 2 3\n0 1 2 -1\n2 -1 0 1\n1 1 0 1"), "punctured"), ["code.qc"]),
    ],
)
def test_a_coded_design_is_written_with_its_code(make, files):
    design = load_design("uplink", {"code": make()})
    texts = link_texts(design, "link.toml", "book.cb")
    for name, text in texts.items():
        Path(name).write_text(text)
    assert list(texts) == [*files, "link.toml"]
    assert load_design("link.toml") == design


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_name_stays_text_in_cells_and_labels():
    Path(link := f"{NAME}\x01\udcff.toml").write_text("preset = 'bpsk'")
    assert main(["ser", link, "--snr", "0", "--errors", "1", "--engine", "numpy", "--out", "study", "--json"]) == 0
    shown = NAME.replace("\n", " ") + "??"
    (row,) = csv.DictReader(Path("study/ser.csv").read_text().splitlines())
    assert row["link"] == f"'{shown}.toml"
    Path(other := f"_{NAME}\x01").symlink_to("study")
    assert main(["plot", "study", other, "--out", "a.svg"]) == 0
    assert any(node.get("id", "").startswith(f"_{shown[:-1]}: ") for node in ElementTree.parse("a.svg").iter())
