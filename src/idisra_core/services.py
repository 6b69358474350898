"""The services that nodes of different packages meet on."""

from idisra.srv import GiveCommand
from idisra_core.agent import Service

# In CENTRE, and in each station's namespace for its local operator.
COMMAND = Service("command", GiveCommand)
