from rfcoord.keeper import rates
from rfcoord.keeper.rates import Rates


class Clock:
    now = 1000.0

    def __call__(self):
        return self.now


def test_a_client_gets_a_minutes_worth_at_once_and_then_the_rate():
    limit = Rates(3, clock := Clock())
    assert [limit.wait("192.0.2.1") for _ in range(5)] == [0, 0, 0, 20, 20]
    assert limit.wait("192.0.2.2") == 0
    clock.now += 19.5
    assert limit.wait("192.0.2.1") == 1
    clock.now += 1
    assert [limit.wait("192.0.2.1") for _ in range(2)] == [0, 20]
    clock.now += 3600
    assert [limit.wait("192.0.2.1") for _ in range(4)] == [0, 0, 0, 20]


def test_one_subscribers_many_addresses_are_one_client():
    limit = Rates(1, Clock())
    assert [limit.wait(each) for each in ("2001:db8::1", "2001:db8::ffff:2", "2001:db8:0:1::1")] == [0, 60, 0]
    assert [limit.wait(each) for each in ("192.0.2.1", "::ffff:192.0.2.1", "::ffff:192.0.2.2")] == [0, 60, 0]
    assert [limit.wait(each) for each in ("unknown", "something else")] == [0, 60]


def test_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(rates, "MAX_CLIENTS", 10)
    limit = Rates(1, clock := Clock())
    for number in range(50):
        limit.wait(f"192.0.2.{number}")
    assert len(limit._left) == 10
    clock.now += 61
    limit.wait("192.0.2.0")
    assert len(limit._left) == 1
