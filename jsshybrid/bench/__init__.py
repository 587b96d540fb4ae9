"""Experiments: instances × methods × seeds, saved run by run, with tables and plots."""

from jsshybrid.bench.campaign import Campaign
from jsshybrid.bench.contenders import Contender
from jsshybrid.bench.driver import run_campaign
from jsshybrid.bench.records import Failure, Run
from jsshybrid.bench.store import load_campaign
from jsshybrid.bench.tables import Row

__all__ = ["Campaign", "Contender", "Failure", "Row", "Run", "load_campaign", "run_campaign"]
