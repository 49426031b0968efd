"""The five studies. Each argument is the command's flag of that name, and None leaves it at the command's default."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from ._arguments import FilePath, Scenario, Slurm, cluster, overrides, variations
from ._call import Listener, study
from ._result import Result


def run(
    scenario: Scenario = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    runs: int | None = None,
    pcap: str | Sequence[str] | None = None,
    pcapng: str | Sequence[str] | None = None,
    jobs: int | None = None,
    out: FilePath | None = None,
    tables: bool = True,
    progress: Listener = True,
) -> Result:
    """Simulates a scenario, packet by packet.

    `runs` pools that many independent replications. `pcap` and `pcapng` capture the devices of those nodes, in `out`
    or else in `cbtcsim-out`. With `tables=False` the result has no tables, which saves time and memory on a long run.
    """
    options = {"set": overrides(set), "seed": seed, "jobs": jobs, "out": out, "runs": runs}
    return study("run", scenario, {**options, "pcap": pcap, "pcapng": pcapng}, progress, tables)


def coverage(
    scenario: Scenario = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    step: str | None = None,
    jobs: int | None = None,
    out: FilePath | None = None,
    tables: bool = True,
    progress: Listener = True,
) -> Result:
    """Takes the link budget along the track, without packets.

    `step` is the distance between samples, as in "5 m". With `tables=False` the result has no tables.
    """
    options = {"set": overrides(set), "seed": seed, "jobs": jobs, "out": out, "step": step}
    return study("coverage", scenario, options, progress, tables)


def brakes(
    scenario: Scenario = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    method: Literal["splitting", "whole-line", "packet", "exact", "conditional", "protocol"] | None = None,
    precision: float | None = None,
    budget: str | float | None = None,
    vary: Mapping[str, Any] | None = None,
    fit: bool = False,
    lateness: Literal["exact", "bound"] | None = None,
    clocks: Literal["drifting", "locked"] | None = None,
    phase: str | None = None,
    slurm: Slurm | bool = False,
    shard: str | None = None,
    merge: bool = False,
    parts: int | None = None,
    jobs: int | None = None,
    out: FilePath | None = None,
    progress: Listener = True,
) -> Result:
    """Finds the rate of spurious emergency brakes, however rare.

    It stops when the half-width of the 95 % interval is the share `precision` of the estimate, or after `budget` for
    each point: seconds, or a time such as "4 min". `vary` gives a curve, and `slurm`, `shard` and `merge` use a
    cluster, as for `sweep`.
    """
    options: dict[str, object] = {"set": overrides(set), "seed": seed, "jobs": jobs, "out": out}
    options |= {"vary": variations(vary), "method": method, "precision": precision, "budget": budget, "fit": fit}
    options |= {"lateness": lateness, "clocks": clocks, "phase": phase}
    options |= {**cluster(slurm), "shard": shard, "merge": merge, "parts": parts}
    return study("brakes", scenario, options, progress)


def plan(
    scenario: Scenario = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    antenna: FilePath | Sequence[FilePath] | None = None,
    vary: Mapping[str, Any] | None = None,
    budget: str | float | None = None,
    jobs: int | None = None,
    out: FilePath | None = None,
    progress: Listener = True,
) -> Result:
    """Searches for the fewest sites that meet the requirements.

    `antenna` compares pattern files or built-in antennas, and `vary` the values of any keys. `budget` is the time for
    each of them: seconds, or a time such as "3 min". `out` also gets `planned.toml`, the scenario with the new sites.
    """
    options = {"set": overrides(set), "seed": seed, "jobs": jobs, "out": out, "vary": variations(vary)}
    return study("plan", scenario, {**options, "antenna": antenna, "budget": budget}, progress)


def sweep(
    scenario: Scenario = None,
    *,
    set: Mapping[str, Any] | None = None,
    seed: int | None = None,
    vary: Mapping[str, Any] | None = None,
    runs: int | None = None,
    slurm: Slurm | bool = False,
    shard: str | None = None,
    merge: bool = False,
    jobs: int | None = None,
    out: FilePath | None = None,
    progress: Listener = True,
) -> Result:
    """Runs every combination of the values of some keys, `runs` times each.

    `vary` gives each key a list of values, or a range such as "200m..400m:50m". With `out`, the same call resumes, and
    more values or runs extend the campaign. `slurm` submits it as a job array. With another scheduler, give each job
    its `shard`, as in "3/8", and then call once with `merge=True`. These three need `out`.
    """
    options = {"set": overrides(set), "seed": seed, "jobs": jobs, "out": out, "vary": variations(vary), "runs": runs}
    return study("sweep", scenario, {**options, **cluster(slurm), "shard": shard, "merge": merge}, progress)
