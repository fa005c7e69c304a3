"""Runs once when the server starts, before it forks. The hooks then run in each process."""

from bokeh.server.contexts import BokehServerContext

from piu_lab.models.background import get_ready
from piu_lab.shell import visit  # noqa: F401 (imported now, so that the first visitor does not wait)
from piu_lab.shell.balancing import Balance
from piu_lab.shell.collecting import collect_in_pauses
from piu_lab.shell.login import use_own_login_page, without_credentials
from piu_lab.shell.messages import limit_messages
from piu_lab.shell.reloading import watch_source
from piu_lab.shell.shutdown import follow_first_process, pass_on_sigterm
from piu_lab.shell.tuning import tune
from piu_lab.shell.turns import take_turns

pass_on_sigterm()
use_own_login_page()
balance = Balance()


def on_server_loaded(context: BokehServerContext) -> None:
    follow_first_process()
    tune()
    balance.app = context.application_context
    limit_messages(context.application_context)
    turns = take_turns(context.application_context)
    collect_in_pauses(lambda: turns.last_quick)
    watch_source()
    get_ready()


def process_request(request: object) -> dict[str, dict[str, str]]:
    return without_credentials()
