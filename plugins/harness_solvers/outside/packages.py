"""Python packages that are optional extras."""

import importlib.metadata


def installed_version(package: str) -> str:
    """Empty if the package is not installed. The package itself is not imported."""
    try:
        return importlib.metadata.version(package)
    except importlib.metadata.PackageNotFoundError:
        return ""
