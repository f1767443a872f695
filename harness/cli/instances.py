import json

from harness.cli import options


def command(as_json: options.Json = False) -> None:
    """List the catalogue of TSPLIB instances."""
    from harness.problem.catalog import SUITES, entries
    from harness.problem.fetch import local_file
    from harness.problem.generate import FORMS

    rows = [
        {
            "name": entry.name,
            "n": entry.n,
            "weight_type": entry.weight_type,
            "symmetric": entry.file.endswith(".tsp"),
        }
        | {
            "optimum": entry.optimum,
            "local": bool(local_file(entry)),
            "supported": bool(entry.digest),
        }
        for entry in sorted(entries().values(), key=lambda entry: entry.n)
    ]
    if as_json:
        print(json.dumps(rows, indent=1))
        return
    print(f"{'name':<11}{'cities':>7}  {'weights':<9}{'optimum':>11}  notes")
    for row in rows:
        notes = {
            "asymmetric": not row["symmetric"],
            "refused: it has fixed edges": not row["supported"],
            "on disk": row["local"],
        }
        words = ", ".join(note for note, holds in notes.items() if holds)
        print(
            f"{row['name']:<11}{row['n']:>7}  {row['weight_type']:<9}{row['optimum']:>11}  {words}".rstrip()
        )
    print(f"\nGenerators: {', '.join(FORMS.values())}")
    for name, members in SUITES.items():
        print(f"--suite {name}: {', '.join(members)}")
