"""Child processes, and the Ctrl-C that the terminal sends to all of them."""

import sys
from contextlib import closing

from app.rig.processes import CONTEXT, interrupt_at, interrupted

#: Each child imports the main script anew, and so is still starting when Ctrl-C comes.
SCRIPT = """
import sys, time
from app.rig.processes import CONTEXT, interrupt_at, interrupted, catching_interrupts, start_child

if __name__ == "__main__":
    with catching_interrupts():
        child = start_child(len, bytes(10_000_000))
        child.join()
    print(child.exitcode)
else:
    print("The child is starting.", file=sys.stderr, flush=True)
    time.sleep(3)
"""


def test_ctrl_c_spares_a_child_that_is_still_starting_with_a_large_model(terminal):
    (terminal.folder / "parent.py").write_text(SCRIPT)
    parent = terminal.start(program=[sys.executable, "parent.py"])
    terminal.read_until(parent, "is starting")
    terminal.interrupt(parent)
    assert terminal.finish(parent)[0].strip() == "0"


def test_a_library_that_does_not_load_gets_one_message_with_its_remedy(terminal):
    (broken := terminal.folder / "lsl.dll").write_text("no library")
    terminal.environment["PYLSL_LIB"] = str(broken)
    _, errors = terminal.run("demo", "--headless", "--config", terminal.config(), status=2)
    assert errors.count("Error:") == 1
    assert {"win32": "Visual C++", "linux": "glibc", "darwin": "macOS"}[sys.platform] in errors


def test_a_message_interrupts_and_the_death_of_its_sender_does_not():
    try:
        heard, stop = CONTEXT.Pipe(duplex=False)
        interrupt_at(heard)
        stop.close()
        assert not interrupted.wait(0.2)

        heard, stop = CONTEXT.Pipe(duplex=False)
        with closing(stop):
            interrupt_at(heard)
            stop.send(None)
            assert interrupted.wait(30)
    finally:
        interrupted.clear()
