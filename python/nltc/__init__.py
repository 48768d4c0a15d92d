"""Nonlinear turbo codes with a target ones density.

>>> import nltc, numpy
>>> code = nltc.Code.from_dict({"standard": "lte", "info_bits": 512})
>>> data = numpy.random.default_rng(1).integers(0, 2, (10, code.info_bits))
>>> llr = nltc.Channel("awgn", ebn0_db=2, rate=code.rate).transmit(code.encode(data), seed=1)
>>> bool((code.decode(llr).bits == data).all())
True

Every LLR is ln P(0) - ln P(1). Bad input raises `Error`.
"""

from ._channel import Channel, capacity
from ._code import Code, Decoded
from ._core import VERSION, Error
from ._custom import CustomChannel, CustomCode, Signal
from ._input import InputWarning
from ._receive import Packets, Receiver
from ._report import Report, run

__version__ = VERSION
__all__ = [
    "Channel",
    "Code",
    "CustomChannel",
    "CustomCode",
    "Decoded",
    "Error",
    "InputWarning",
    "Packets",
    "Receiver",
    "Report",
    "Signal",
    "capacity",
    "run",
]
