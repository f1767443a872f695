"""The verbs, for Python and the command line. They join the engine, analysis and reports."""
