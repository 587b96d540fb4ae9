"""The answer to a planner's first questions, above the page and the picture."""

from jsshybrid.reports.drawing.names import shortened
from jsshybrid.reports.drawing.scene import Scene
from jsshybrid.reports.planner import late_orders
from jsshybrid.reports.text import listed, moment_text

_MAX_NAMED = 4


def headline(scene: Scene) -> str:
    """How many orders are late, which, and when all is done. Empty without due dates or dates."""
    if not len(scene.promised) and scene.instance.origin is None:
        return ""
    end = moment_text(int(scene.schedule.ends.max()), scene.instance, closing=True)
    done = f"All is done {'by' if scene.axis.origin else 'at'} {end}."
    if not len(scene.promised):
        return done
    if not (late := late_orders(scene.schedule)):
        return f"No order is late. {done}"
    first = [shortened(scene.instance.job_labels[order.job]) for order in late[:_MAX_NAMED]]
    which = listed(first, len(late) - len(first))
    count = len(scene.promised)
    subject = f"{len(late):,} of {count:,} orders" if count > 1 else "1 order"
    return f"{subject} {'is' if len(late) == 1 else 'are'} late: {which}. {done}"
