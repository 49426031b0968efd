"""Each study gives what the command gives."""

import inspect
import json
import os
import pickle
import re
import shlex
import subprocess
import tempfile
from pathlib import Path

import pandas
import pytest

import cbtcsim

LINE = """duration = "30 s"
cbtc = { message_loss = 0.4, validity = "2.5 s" }
requirements.min_rssi = "-70 dBm"
"""

STUDIES = [
    ("run", {"runs": 2, "jobs": 1}, "--runs 2"),
    ("coverage", {"step": "5 m"}, "--step '5 m'"),
    ("brakes", {"precision": 0.5}, "--precision 0.5"),
    (
        "brakes",
        {"method": "exact", "vary": {"cbtc.validity": ["3 s", "4 s"]}},
        "--method exact --vary 'cbtc.validity=3 s,4 s'",
    ),
    ("plan", {"antenna": ["trackside", "dipole"]}, "--antenna trackside,dipole"),
    ("sweep", {"vary": {"train.speed": "40..80km/h:40"}, "runs": 2}, "--vary train.speed=40..80km/h:40 --runs 2"),
]


@pytest.mark.parametrize(("study", "options", "flags"), STUDIES)
def test_the_json_the_page_and_the_tables_are_the_commands(command, study, options, flags):
    Path("line.toml").write_text(LINE)
    result = getattr(cbtcsim, study)("line.toml", set={"trackside.spacing": "300 m"}, seed=7, **options)
    assert os.listdir() == ["line.toml"] and result.folder is None

    words = [study, "line.toml", "--set=trackside.spacing=300 m", "--seed=7", *shlex.split(flags), "--out=out"]
    assert result.summary == json.loads(command(*words, "--json").stdout)
    assert f"{result}\n" == command(*words).stdout
    assert result.html == Path("out/report.html").read_text()
    assert result.verdict == result.summary["verdict"] is not None
    assert result.tables == sorted(path.stem for path in Path("out").glob("*.csv")) != []
    for name in result.tables:
        pandas.testing.assert_frame_equal(result.table(name), pandas.read_csv(f"out/{name}.csv"), check_dtype=False)


@pytest.mark.parametrize("study", ["run", "coverage", "brakes", "plan", "sweep"])
def test_each_flag_is_an_argument(command, study):
    flags = set(re.findall(r"^ +--([a-z-]+)", command(study, "-h").stdout, re.MULTILINE))
    names = set(inspect.signature(getattr(cbtcsim, study)).parameters)
    if "slurm" in names:
        names |= set(inspect.signature(cbtcsim.Slurm).parameters)
    assert "seed" in flags
    assert {flag.replace("-", "_") for flag in flags} - names == {"json", "strict"}


def test_without_tables_the_summary_is_the_same():
    bare = cbtcsim.run(LINE, tables=False)
    assert bare.summary == cbtcsim.run(LINE).summary and "Handovers" in bare.html
    with pytest.raises(KeyError, match="no table 'handovers'; it has none"):
        bare.table("handovers")


def test_a_result_outlives_its_folder_and_can_be_pickled(tmp_path, monkeypatch):
    os.mkdir("scratch")
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    first = cbtcsim.run(LINE, out="out", pcap="zc")
    assert first.folder == tmp_path / "out" and list(Path("out/pcap").iterdir())
    cbtcsim.run(LINE, set={"duration": "5 s"}, out="out")
    copy = pickle.loads(pickle.dumps(first))
    assert len(copy.table("exchanges.csv")) == copy.summary["cbtc"]["exchanges"] == 50
    assert os.listdir("scratch") == []


def test_a_capture_without_a_folder_is_kept():
    result = cbtcsim.run(LINE, pcap=["zc"])
    assert result.folder == Path("cbtcsim-out").absolute() and list(Path("cbtcsim-out/pcap").iterdir())


@pytest.mark.parametrize("names", [["007", "010"], ["NA", "null"], ["=1+1", "-x"]])
def test_names_stay_text_in_a_data_frame(names):
    flows = [{"kind": "mpeg", "name": name} for name in names]
    result = cbtcsim.run({"duration": "1 s", "flow": flows})
    assert list(result.table("mpeg_frames")["flow"].unique()) == names


def test_a_point_that_fails_raises_and_leaves_the_others_with_their_exact_seeds():
    with pytest.raises(cbtcsim.Error, match=r"train\.0\.length") as raised:
        cbtcsim.sweep(LINE, vary={"train.length": ["90 m", "9 km"]}, runs=2)
    runs = raised.value.result.table("runs")
    second = runs.iloc[1]
    assert runs["seed"].dtype == "Int64" and list(runs["seed"].isna()) == [False, False, True, True]
    assert cbtcsim.run(LINE, seed=second["seed"]).summary["frames"]["data"] == second["data_frames"]
    assert cbtcsim.run(LINE, runs=2).summary["runs"][1]["seed"] == second["seed"]


def test_the_report_keeps_its_style_and_the_users_text_to_itself():
    result = cbtcsim.run({"duration": "1 s", "flow": [{"kind": "mpeg", "name": '"></iframe><script>'}]})
    shown = result._repr_html_()
    assert re.fullmatch(r'<iframe [^<>]* srcdoc="[^"<>]*"></iframe>', shown) and "Handovers" in shown


def test_a_campaign_of_the_command_resumes_and_shards_merge(command, capsys):
    Path("line.toml").write_text(LINE)
    command("sweep", "line.toml", "--vary=radio.standard=802.11a,802.11n", "--out=out", "--shard=1/2")
    campaign = {"vary": {"radio.standard": ["802.11a", "802.11n"]}, "out": "out"}
    assert cbtcsim.sweep("line.toml", **campaign, shard="2/2").summary == {"partial": True}
    assert "1 run already done" in capsys.readouterr().err
    assert len(cbtcsim.sweep("line.toml", **campaign, merge=True).table("runs")) == 2


def test_a_dict_reaches_the_jobs_of_a_cluster(project, tmp_path, monkeypatch, capsys):
    for name in ["sbatch", "squeue", "scancel"]:
        os.symlink(project / "tests/cases/slurm/stand-in", name)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    monkeypatch.setenv("QUEUE", str(tmp_path))
    scenario = {"duration": "5 s", "flow": [{"kind": "mpeg", "name": "it's $(touch hit)"}]}
    slurm = cbtcsim.Slurm(array_size="2%1", time="5", sbatch=["--mem=2G"])
    assert cbtcsim.sweep(scenario, runs=3, out="out", slurm=slurm).summary == cbtcsim.sweep(scenario, runs=3).summary
    assert "sbatch --parsable --array=1-2%1 --time=5 --mem=2G job.sh" in Path("calls").read_text()
    assert "Slurm job 77" in capsys.readouterr().err and not Path("hit").exists()
    with pytest.raises(cbtcsim.Error, match="--out"):
        cbtcsim.sweep(scenario, slurm=True)


@pytest.mark.parametrize(
    "words", ["--version", "run --set=duration=9s", "run --set=requirements.min_rssi=0dBm", "run --sed=1", "check none"]
)
def test_the_wheel_has_the_command(command, wheel_command, words):
    ours = subprocess.run([wheel_command, *words.split()], capture_output=True, text=True, check=False)
    theirs = command(*words.split())
    assert (ours.returncode, ours.stdout, ours.stderr) == (theirs.returncode, theirs.stdout, theirs.stderr)
    assert words != "--version" or ours.stdout == f"cbtcsim {cbtcsim.__version__}\n"
