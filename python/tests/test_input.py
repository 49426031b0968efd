"""Scenarios and values in Python's forms, and what is said of bad ones."""

import tomllib
from pathlib import Path

import numpy
import pytest

import cbtcsim

BRIEF = {"duration": "2 s"}


def test_a_path_a_text_and_a_dict_give_the_same(command):
    command("examples", ".")
    text = Path("metro.toml").read_text()
    Path("-loss=0.5.toml").write_text(text)
    forms = ["metro.toml", Path("metro.toml"), "-loss=0.5.toml", text, tomllib.loads(text)]
    summaries = [cbtcsim.run(form, set={"duration": "20 s"}).summary for form in forms]
    assert all(summary == summaries[0] for summary in summaries)
    assert summaries[0] != cbtcsim.run(set={"duration": "20 s"}).summary


@pytest.mark.filterwarnings("ignore::cbtcsim.StudyWarning")
def test_every_example_means_the_same_as_a_dict(command):
    command("examples", ".")
    files = list(Path().glob("*.toml"))
    assert len(files) > 10
    for file in files:
        for form, out in [(file, "file"), (tomllib.loads(file.read_text()), "dict")]:
            cbtcsim.run(form, set={"duration": "10 ms", "warmup": "0 s"}, out=out)
        assert Path("file/resolved.toml").read_text() == Path("dict/resolved.toml").read_text(), file


@pytest.mark.parametrize("name", ["4", "1e3", "true", "a,b", "[x]", 'it\'s "x" \\ # é😀', "2026-01-01"])
def test_text_stays_text_wherever_it_is_given(name):
    line = {**BRIEF, "flow": [{"kind": "mpeg"}]}
    in_dict = cbtcsim.run({**BRIEF, "flow": [{"kind": "mpeg", "name": name}]})
    in_set = cbtcsim.run(line, set={"flow.name": name})
    assert in_dict.summary["flows"][0]["name"] == in_set.summary["flows"][0]["name"] == name
    assert cbtcsim.sweep(line, vary={"flow.name": [name, "other"]}).summary["runs"] == 2


def test_numpy_values_lists_and_dotted_keys_are_understood():
    values = {"trackside.channels": numpy.array([36, 40, 44, 48, 52]), "radio.rts_cts": numpy.True_}
    cbtcsim.run({**BRIEF, "cbtc.message_loss": numpy.float32(0.5)}, set=values, seed=numpy.int64(3), out="out")
    resolved = tomllib.loads(Path("out/resolved.toml").read_text())
    assert (resolved["seed"], resolved["cbtc"]["message_loss"]) == (3, 0.5)
    assert resolved["trackside"]["channels"] == [36, 40, 44, 48, 52] and resolved["radio"]["rts_cts"] is True

    vary = {"cbtc.message_loss": numpy.linspace(0, 0.5, 3), "handover.threshold": (f"{dbm} dBm" for dbm in [-70])}
    points = cbtcsim.sweep(BRIEF, vary=vary).table("points")
    assert list(points["cbtc.message_loss"]) == [0, 0.25, 0.5] and points["handover.threshold"][0] == "-70 dBm"


@pytest.mark.parametrize(
    ("scenario", "options", "words"),
    [
        ("none.toml", {}, ["none.toml"]),
        ("bad.toml", {}, ["bad.toml"]),
        (None, {"set": {"train.sped": "3 m/s"}}, ["--set=train.sped=3 m/s"]),
        (None, {"set": {"trackside.spacing": 300}}, ["--set=trackside.spacing=300"]),
        (None, {"pcap": "nobody"}, ["--pcap=nobody"]),
    ],
)
def test_bad_input_raises_the_commands_message(command, scenario, options, words):
    Path("bad.toml").write_text("seed = 1\nduration = '3 kg'\n")
    with pytest.raises(cbtcsim.Error) as raised:
        cbtcsim.run(scenario, **options)
    assert f"error: {raised.value}\n" == command("run", *words).stderr and raised.value.result is None


@pytest.mark.parametrize(
    ("scenario", "options", "message"),
    [
        (None, {"runs": 0}, r"^invalid value '0' for '--runs <N>': 0 is not in 1\.\.=10000$"),
        (None, {"seed": True}, "--seed"),
        ("", {}, "SCENARIO"),
        ({"trackside": {"sites": 3, "spasing": "1 m"}}, {}, r'`spacing`.*\n.*\| trackside.spasing = "1 m"$'),
        ({"cbtc": {"message_loss": float("nan")}}, {}, "message_loss"),
    ],
)
def test_a_bad_option_or_dict_is_named(scenario, options, message):
    with pytest.raises(cbtcsim.Error, match=message):
        cbtcsim.run(scenario, **options)


def test_none_is_not_taken_for_a_default():
    with pytest.raises(TypeError, match=r"handover\.threshold"):
        cbtcsim.run({"handover": {"threshold": None}})
    with pytest.raises(TypeError, match="set: expected a dict"):
        cbtcsim.run(set=["seed=1"])


def test_the_commands_warning_is_a_warning_at_the_users_line(command, capfd):
    with pytest.warns(cbtcsim.StudyWarning) as caught:
        result = cbtcsim.run(set={**BRIEF, "radio.busy_threshold": "-99 dBm"})
    assert capfd.readouterr() == ("", "")
    said = command("run", "--set=duration=2 s", "--set=radio.busy_threshold=-99 dBm").stderr
    assert "".join(f"warning: {warning.message}\n" for warning in caught) == said
    assert caught[0].filename == __file__ and len(result.summary["warnings"]) == len(caught)
