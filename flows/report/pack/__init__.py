"""A quarter's backtesting pack: exceptions, causes, zones, breaches and signatures."""

from flows.report.pack.content import Pack, Quarter
from flows.report.pack.files import write_pack

__all__ = ["Pack", "Quarter", "write_pack"]
