"""The choice of an engine: the first that supports the shop. The last supports all."""

from jsshybrid.engine import parameters as base
from jsshybrid.engine.search import Search
from jsshybrid.search.engine import Engine
from jsshybrid.search.job_shop.engine import JobShopEngine
from jsshybrid.search.parameters import Parameters


def open_search(search: Search, settings: base.Parameters) -> None:
    engine_for(search).open(settings.opening_source, settings.baseline_rule)


def engine_for(search: Search, parameters: Parameters | None = None) -> Engine:
    if JobShopEngine.supports(search.instance):
        return JobShopEngine(search, parameters)
    # A job shop need not wait for these to load.
    from jsshybrid.search.flexible.engine import FlexibleEngine
    from jsshybrid.search.general.engine import GeneralEngine
    from jsshybrid.search.tardiness import TardinessEngine

    for kind in (FlexibleEngine, TardinessEngine, GeneralEngine):
        if kind.supports(search.instance):
            return kind(search, parameters)
    from jsshybrid.search.serial.engine import SerialEngine

    return SerialEngine(search, parameters)
