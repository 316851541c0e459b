"""The group-by and join questions of H2O.ai's db-benchmark (https://github.com/h2oai/db-benchmark), from CSV files."""
from file_jobs.suite import PEERS, Suite

SUITE = Suite(
    name="h2o",
    jobs=[*(f"group_{n}" for n in range(1, 11)), *(f"join_{n}" for n in range(1, 6))],
    engines=["sparkle", *PEERS],
    inputs="groups.csv left.csv small.csv medium.csv big.csv".split(),
)
