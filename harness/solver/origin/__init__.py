"""Where a solver came from, in a form that lets any worker, on any machine, load the same code."""

from harness.solver.origin.base import Code, Origin
from harness.solver.origin.installed import EntryPoint
from harness.solver.origin.pickled import Pickled
from harness.solver.origin.plugin_file import Declarations, PluginFile, read_plugin

__all__ = ["Code", "Declarations", "EntryPoint", "Origin", "Pickled", "PluginFile", "read_plugin"]
