"""Optuna on top of the engine."""
