"""Asking a child process to end, in a way that Windows has too."""

from contextlib import closing

from app.rig.processes import CONTEXT, interrupt_at, interrupted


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
