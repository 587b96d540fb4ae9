"""What every solve begins with: a schedule to beat, and a bound to reach."""

from jsshybrid.engine.parameters import Parameters
from jsshybrid.engine.search import Search


def open_search(search: Search, settings: Parameters) -> None:
    source, rule = settings.opening_source, settings.baseline_rule
    if search.instance.is_plant:
        from jsshybrid.heuristics.plant.opening import open_plant

        open_plant(search, source or "opening", rule)
        return
    from jsshybrid.heuristics.dispatch import first_schedule, passes_by, rules_to_try
    from jsshybrid.kernels.shop import new_shop
    from jsshybrid.models.quick_bounds import preemptive_bound

    shop = new_shop(search.instance)
    if rule is not None:
        rules_to_try(rule, has_due_dates=False)
        search.offer(next(passes_by(search.instance, shop, rule, search.rng(0), is_named=True)))
    elif source is not None:
        search.offer(first_schedule(search.instance, shop), source=source)
    search.raise_bound(preemptive_bound(shop))
