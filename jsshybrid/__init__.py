"""Scheduling of job shops, open shops and whole plants: fast heuristics with exact components."""

import logging

import lazy_loader

from jsshybrid import hooks

__version__ = "1.2.0.dev0"

__getattr__, __dir__, _names = lazy_loader.attach_stub(__name__, __file__)
__all__ = sorted(set(_names) - {"bench", "blocks", "builder", "cluster", "instances", "models"})

logging.getLogger(__name__).addHandler(logging.NullHandler())
hooks.provide("read_dataframe", "jsshybrid.io.frames:read_dataframe")
hooks.provide("notebook_html", "jsshybrid.reports.page:notebook_html")
hooks.provide("stored_outline", "jsshybrid.reports.outline:stored_outline")
hooks.provide("write_output", "jsshybrid.io.outputs.guard:write_output")
hooks.provide("from_sequences", "jsshybrid.blocks.sequences:from_sequences")
hooks.provide("run_own_method", "jsshybrid.blocks.search:run_own_method")
