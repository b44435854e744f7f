import signal

import pytest

from hexcell import interrupts


def test_code_that_never_checks_is_stopped_all_the_same_and_named(monkeypatch, capsys):
    def a_users_loop():
        signal.raise_signal(signal.SIGTERM)
        while True:
            pass

    monkeypatch.setattr(interrupts, "GRACE", 0.2)
    with pytest.raises(KeyboardInterrupt), interrupts.interruptible():
        a_users_loop()
    assert "in a_users_loop" in capsys.readouterr().err
