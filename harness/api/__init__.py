"""The verbs, for Python and for the command line: they join the engine, the analysis and the reports."""
