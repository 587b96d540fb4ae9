from . import catalogue as catalogue
from .generators import loosen as loosen
