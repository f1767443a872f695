from typer import Exit

from harness.cli import options


def command(solver: options.Solver, plugins: options.Plugins = None) -> None:
    """Test that a solver keeps the plugin contract."""
    from harness.api.check import check
    from harness.engine.engine import Resources
    from harness.solver.registry import Registry

    choice, backend, failed = (
        Registry(plugins or []).choose(solver),
        Resources(jobs=1).backend(),
        False,
    )
    try:
        for finding in check(choice, backend):
            failed |= finding.outcome == "fail"
            print(
                f"{finding.outcome:<5}{finding.check}{': ' * bool(finding.detail)}{finding.detail}",
                flush=True,
            )
    finally:
        backend.close()
    raise Exit(int(failed))
