from .engine.engine import Engine as Engine
from .engine.engine import Route as Route
from .engine.filters import Filters as Filters
from .streams.live import Live as Live
from .streams.loopback import loopback as loopback
from .streams.profiles import load_profile as load_profile
from .streams.render import design_filters as design_filters
from .streams.render import render as render
