"""A packet-level wireless network simulator for metro train control (CBTC).

Each function runs the study that the `cbtcsim` command of its name runs, and gives the same result:

    result = cbtcsim.run("metro.toml", set={"trackside.spacing": "300 m"}, seed=7)
    result.summary             # the command's JSON, as a dict
    result.table("handovers")  # a pandas data frame with the columns of handovers.csv

All five take these arguments:

    scenario  The path of a file, its text, or a dict with its keys. Without one, the default line.
    set       Overrides, each a dotted key with its value.
    seed      The seed of the random streams, in place of the scenario's.
    jobs      The number of threads; by default, all cores.
    out       A folder for the report and the tables. Without one, nothing stays on the disk.
    progress  False for silence, or a function that is given each `Progress`.
"""

from ._arguments import Slurm
from ._call import Error, StudyWarning
from ._native import __version__
from ._progress import Progress
from ._result import Result
from ._studies import brakes, coverage, plan, run, sweep

__all__ = [
    "Error",
    "Progress",
    "Result",
    "Slurm",
    "StudyWarning",
    "__version__",
    "brakes",
    "coverage",
    "plan",
    "run",
    "sweep",
]
