"""Simulate, fit and check point processes.

>>> import punctum as pp
>>> model = pp.hawkes(baseline=0.5, adjacency=0.4, kernel=pp.exponential(decay=2.0))
>>> events = pp.simulate(model, end=1000, seed=1)
>>> fit = pp.fit_hawkes(events, end=1000)
>>> fit.converged
True
"""

from ._errors import FileError as FileError
from ._errors import ForkError as ForkError
from ._errors import InputError as InputError
from ._errors import InternalError as InternalError
from ._errors import LimitError as LimitError
from ._errors import PunctumError as PunctumError
from ._errors import PunctumWarning as PunctumWarning
from ._model import Model as Model
from ._operations import *  # noqa: F403
from ._read import read_table as read_table
from ._result import Result as Result
from ._scheduler import Scheduler as Scheduler
from ._simulator import Event as Event
from ._simulator import Simulator as Simulator
from ._stream import Stream as Stream
from ._stream import stream as stream
from ._table import Table as Table

__version__ = "0.4.0"
