"""Experiments that a TOML file declares, and the claims that they test."""
