"""Messages over a troubled line, on a simulated clock."""

import random

import pytest

from roi_embedded.link.transport.chunks import Parcel
from roi_embedded.link.transport.framing import frame
from roi_embedded.link.transport.handshake import ABANDONED_SECONDS
from tests.support.simulated_link import Link


def some_messages(seed, count=60):
    chance = random.Random(seed)
    return [chance.randbytes(chance.choice([1, 30, 500, 2000])) for _ in range(count)]


def bodies(received):
    return [message for _, message in received]


@pytest.mark.parametrize(
    "line",
    [
        {"faults": 1 / 4000},
        {"faults": 1 / 300},
        {"bit_errors": 1e-4, "latency": 0.4},
        {"faults": 1 / 1000, "packet_size": 32, "baud": 9600},
    ],
    ids=str,
)
def test_all_messages_arrive_once_and_in_order_both_ways(line):
    link, up, down = Link(**line), some_messages(1), some_messages(2)
    link.board.session.post(*up)
    link.host.session.post(*down)
    link.drain()
    assert (bodies(link.at_host), bodies(link.at_board)) == (up, down)
    assert min(link.up.faults_made, link.down.faults_made) > 3


def test_the_counters_wrap_around():
    link, sent = Link(faults=1 / 1000), some_messages(1)
    link.run(0.5)
    sender, receiver = link.board.session.sender, link.host.session._receiver
    sender._turn = sender._number = receiver._expected = 2**16 - 40
    link.board.session.post(*sent)
    link.drain()
    assert bodies(link.at_host) == sent and sender._number > 2**16


def test_a_slow_line_behind_a_fast_port_gets_no_packet_twice():
    link = Link(speed=2400, latency=0.3)
    link.board.session.post(*some_messages(1, 12))
    link.drain()
    assert link.board.session.sender.resent == 0


def test_boot_messages_bursts_and_echo_cost_no_message():
    link, sent, chance = Link(), some_messages(1), random.Random(3)
    link.board.session.post(*sent)
    echoes = {link.up: frame(b"\4\1\0\0\0\x0bhi"), link.down: frame(b"\x83")}
    for noise in [b"[    3.141] usb 1-1: new device\r\n", b"pi login: ", chance.randbytes(900)] * 4:
        link.run(0.2)
        for wire, echo in echoes.items():
            wire.put(noise + echo, link.now)
    link.drain()
    assert bodies(link.at_host) == sent


def test_a_host_that_is_behind_makes_the_board_wait():
    link, sent = Link(), some_messages(1)
    link.host.busy = True
    link.board.session.post(*sent)
    link.run(3 * ABANDONED_SECONDS)
    assert link.at_host == [] and link.up.carried < 4000
    link.host.busy = False
    link.drain()
    assert bodies(link.at_host) == sent


def test_a_board_gives_up_a_silent_host_and_takes_it_back():
    link = Link()
    old = link.board.session
    link.up.cut = link.down.cut = True
    link.run(ABANDONED_SECONDS + 1)
    assert old.ended and link.board.next_time() == float("inf")
    link.up.cut = link.down.cut = False
    link.run(1)
    link.board.session.post(b"again")
    link.drain()
    assert bodies(link.at_host) == [b"again"]


def test_the_most_important_packet_is_sent_again_first():
    link = Link(latency=0.2)
    link.run(1)
    session, priorities = link.board.session, [1, 0, 2, 0]
    link.up.cut = True
    for number, priority in enumerate(priorities):
        session.post(Parcel(b"slice %d" % number, priority))
        link.run(0.01)
    link.run(0.22)
    link.up.cut, again = False, []
    put = link.up.put
    link.up.put = lambda data, now: (again.extend(data.split(b"slice ")[1:]), put(data, now))
    link.drain()
    assert [int(each[:1]) for each in again] == [2, 0, 1, 3]
    assert bodies(link.at_host) == [b"slice %d" % number for number in range(4)]


def test_a_message_past_its_deadline_is_not_sent_again_and_spoils_no_other():
    link = Link()
    link.run(1)
    late = Parcel(b"late" * 300, priority=0, deadline=link.now + 0.3)
    link.board.session.post(b"before", late, b"after")
    link.run(0.06)
    link.up.cut = True
    link.run(0.5)
    link.up.cut = False
    link.drain()
    assert bodies(link.at_host) == [b"before", b"after"]
