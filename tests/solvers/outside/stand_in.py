"""Plays LKH or linkern, with the habits that make the real ones hard to run to a deadline.

Neither counts its set-up against its time limit. LKH's default candidates take quadratic time,
and it refuses costs that overflow at its precision. linkern writes its tour only when it ends.
"""

import getopt
import itertools
import math
import random
import sys
import time
from pathlib import Path

LKH_KEYWORDS = """PROBLEM_FILE OUTPUT_TOUR_FILE TOUR_FILE SEED TRACE_LEVEL RUNS MAX_TRIALS
CANDIDATE_SET_TYPE MAX_CANDIDATES POPMUSIC_SOLUTIONS INITIAL_PERIOD INITIAL_TOUR_ALGORITHM MOVE_TYPE
GAIN23 KICK_TYPE POPULATION_SIZE PATCHING_A PATCHING_C TIME_LIMIT EXTRA_CANDIDATES""".split()
ALPHA_SECONDS_PER_PAIR = 1.2e-6
LINKERN_SET_UP_SECONDS = 0.03


class Problem:
    def __init__(self, path):
        head, _, body = Path(path).read_text().partition("_SECTION")
        rows = [[float(word) for word in line.split()] for line in body.splitlines()[1:-1]]
        self.n, self.explicit, self.symmetric = len(rows), "EXPLICIT" in head, "ATSP" not in head
        self.rows = rows

    def cost(self, a, b):
        if self.explicit:
            return self.rows[a][b]
        return round(math.dist(self.rows[a][1:], self.rows[b][1:]))

    def length(self, tour):
        return sum(map(self.cost, tour, tour[1:] + tour[:1]))

    def first_tour(self):
        if self.explicit:
            return list(range(self.n))
        return sorted(range(self.n), key=lambda city: self.rows[city][1])

    def improved(self, tour):
        """Shuffle a stretch of the tour, if that makes it shorter."""
        i, j = sorted(random.sample(range(self.n + 1), 2))
        return min(tour, tour[:i] + random.sample(tour[i:j], j - i) + tour[j:], key=self.length)


def lkh(settings_file):
    settings = dict(line.split(" = ") for line in Path(settings_file).read_text().splitlines())
    if unknown := set(settings) - set(LKH_KEYWORDS):
        sys.exit(f"Unknown keyword: {unknown}")
    problem, kind = Problem(settings["PROBLEM_FILE"]), settings.get("CANDIDATE_SET_TYPE", "ALPHA")
    if problem.explicit and (kind == "QUADRANT" or "EXTRA_CANDIDATES" in settings):
        sys.exit("Illegal EDGE_WEIGHT_TYPE for QUADRANT")
    if problem.explicit and 100 * max(map(max, problem.rows)) >= 2**31:
        sys.exit("PRECISION (= 100) is too large")
    if kind == "ALPHA":
        time.sleep(ALPHA_SECONDS_PER_PAIR * problem.n**2)
    random.seed(settings["SEED"])
    tour, written = problem.first_tour(), None
    for _ in range(int(settings["RUNS"]) * int(settings.get("MAX_TRIALS", problem.n))):
        tour = problem.improved(tour)
        if tour != written:
            cities = "\n".join(str(city + 1) for city in tour)
            text = f"TYPE : TOUR\nDIMENSION : {problem.n}\nTOUR_SECTION\n{cities}\n-1\nEOF\n"
            Path(settings["OUTPUT_TOUR_FILE"]).write_text(text)
            written = tour


def linkern(*words):
    pairs, (path,) = getopt.getopt(words, "Qa:I:K:o:q:R:s:t:Y:")
    options, problem = dict(pairs), Problem(path)
    neighbours = int(options.get("-a") or 4 * int(options["-q"]))
    if not problem.symmetric or problem.n < 4 or (problem.explicit and neighbours >= problem.n):
        sys.exit(1)
    time.sleep(LINKERN_SET_UP_SECONDS)
    random.seed(options["-s"])
    tour = problem.first_tour()
    if "-Y" in options:
        tour = [int(line.split()[0]) for line in Path(options["-Y"]).read_text().splitlines()[1:]]
    deadline = time.monotonic() + float(options["-t"])
    while time.monotonic() < deadline:
        tour = problem.improved(tour)
    edges = [f"{a} {b} {problem.cost(a, b):.0f}" for a, b in itertools.pairwise([*tour, tour[0]])]
    Path(options["-o"]).write_text("\n".join([f"{problem.n} {problem.n}", *edges]))


if __name__ == "__main__":
    {"LKH": lkh, "linkern": linkern}[sys.argv[1]](*sys.argv[2:])
