"""The keeper, which relays, settles and pays out, and the queue through which the server hands it signatures.

`Intake` runs in the server and holds no key. `Keeper` holds one and takes no connections. They share only a `Queue`.
"""

from rfcoord.keeper.intake import Intake
from rfcoord.keeper.keeper import Keeper
from rfcoord.keeper.queue import Queue
from rfcoord.keeper.selection import Selection

__all__ = ["Intake", "Keeper", "Queue", "Selection"]
