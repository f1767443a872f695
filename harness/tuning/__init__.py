"""Finds a solver's best parameters with Optuna, and tests them on runs that the search never saw.

tuner.py has the phases in order, and validation.py the test that follows them.
"""
