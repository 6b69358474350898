"""The operator's panel as a node of a host."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from idisra_bringup.plan import Plan, World
from idisra_bringup.ros.host import RosHost
from idisra_core.agent import AgentSpec

_WORK_PERIOD_S = 0.1


@contextmanager
def hosting_panel(host: RosHost, plan: Plan, tell: Callable[[str], None]) -> Iterator[None]:
    """Serve it, if the deployment asks for it. Simulated faults must not reach this host."""
    if not plan.deployment.panel:
        yield
        return
    from idisra_bringup.panel.board import Board
    from idisra_bringup.panel.hosting import serving

    board = Board(plan.setup.site)
    with_faults = plan.deployment.world is World.SIMULATOR
    with serving(board, plan.deployment.panel, with_faults=with_faults) as pages:
        host.add(host.make_node(AgentSpec(f"panel_{os.getpid()}", "/"), lean=True), board.listen)
        host.every_wall(_WORK_PERIOD_S, board.work)
        for role, page in pages.items():
            tell(f"Panel for the {role}: {page}")
        yield
