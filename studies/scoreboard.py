"""Gathers the studies' verdicts into reports/README.md.

python studies/scoreboard.py
"""

import csv
import tomllib
from collections import Counter
from pathlib import Path

from harness.report.text import markdown_table

ROOT = Path(__file__).parents[1]
INTRODUCTION = """\
Every verdict is computed from the data, by the rules in [Studies](../docs/studies.md). All are from
the `quick` scale, which has fewer seeds and shorter budgets than the papers had. Each report names
its command and machine, and gives the evidence. `python studies/scoreboard.py` rewrites this page.
"""


def scoreboard() -> str:
    sections, verdicts = [], Counter[str]()
    for path in sorted((ROOT / "studies").glob("*.toml")):
        claims = ROOT / "reports" / path.stem / "claims.csv"
        with claims.open(encoding="utf-8", newline="") as file:
            rows = [[row["claim"], row["verdict"]] for row in csv.DictReader(file)]
        verdicts.update(verdict for _, verdict in rows)
        title = tomllib.loads(path.read_text(encoding="utf-8"))["title"]
        table = "It tests no claim.\n"
        if rows:
            table = markdown_table(["claim", "verdict"], rows, left=2)
        sections.append(f"## [{title}]({path.stem}/README.md)\n\n{table}")
    tally = ", ".join(f"{count} {verdict}" for verdict, count in verdicts.most_common())
    opening = f"# Scoreboard\n\n**Of {verdicts.total()} claims: {tally}.**\n\n{INTRODUCTION}"
    return "\n".join([opening, *sections])


if __name__ == "__main__":
    (ROOT / "reports" / "README.md").write_text(scoreboard(), encoding="utf-8")
