from typing import Annotated

from typer import Argument


def command(
    names: Annotated[list[str], Argument(metavar="NAME...", help="Catalogue or suite names.")],
) -> None:
    """Download catalogue instances to the cache, and print their paths."""
    from harness.problem import catalog
    from harness.problem.fetch import fetch

    for entry in [
        catalog.find(member) for name in names for member in catalog.SUITES.get(name, [name])
    ]:
        print(fetch(entry))
