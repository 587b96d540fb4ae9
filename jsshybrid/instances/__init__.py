"""Where shops come from: the catalogue and the generators."""

from typing import TYPE_CHECKING

from jsshybrid.lazy import lazy_names

if TYPE_CHECKING:
    from jsshybrid.instances import catalogue as catalogue
    from jsshybrid.instances.generators import loosen as loosen
else:
    __getattr__ = lazy_names(__name__, {"loosen": "instances.generators"}, ["catalogue"])
