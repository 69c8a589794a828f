"""The parser and the formats, on any bytes."""

import contextlib
import itertools
import random
import re
import tracemalloc
import zlib

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from roi_embedded.link.protocol import messages
from roi_embedded.link.protocol.video import STATS
from roi_embedded.link.transport import varint
from roi_embedded.link.transport.chunks import Joiner, Outbox, Parcel
from roi_embedded.link.transport.errors import Malformed
from roi_embedded.link.transport.framing import MAX_FRAME_BYTES, Parser, frame, packet_room
from roi_embedded.link.transport.handshake import BoardEnd
from tests.support.manual import blocks
from tests.support.system import ROOT

BOMB = b"\x82" + zlib.compress(bytes(10_000_000))
seeded = settings(derandomize=True, max_examples=60, deadline=None, database=None)
# Byte stuffing has its edges at zeros, and at runs of 254 other bytes.
runs = st.builds(bytes.__mul__, st.sampled_from([b"\0", b"\1", b"\xff"]), st.integers(249, 256))
packets = st.lists(st.binary(min_size=1, max_size=40) | runs, min_size=1, max_size=4).map(b"".join)


def fed(data, sizes):
    parser, found, sizes = Parser(), [], itertools.cycle(sizes)
    while data:
        size = next(sizes)
        found += parser.feed(data[:size])
        data = data[size:]
    return found


@seeded
@given(
    st.lists(st.tuples(st.binary(max_size=60), packets), max_size=5),
    st.lists(st.integers(1, 300), min_size=1),
)
@example([(b"raspberrypi login: ", b"\0"), (b"\0\xff", b"x" * 250)], [1])
def test_every_packet_is_found_among_noise_however_reads_are_split(parts, sizes):
    line = b"".join(noise + frame(packet) for noise, packet in parts)
    assert fed(line, sizes) == [packet for _, packet in parts]


@seeded
@given(packets, st.integers(0), st.integers(0, 40), st.binary(max_size=40))
def test_a_burst_costs_only_the_packet_that_it_hits(packet, place, lost, inserted):
    whole = frame(packet)
    place %= len(whole)
    hit = whole[:place] + inserted + whole[place + lost :]
    found = Parser().feed(frame(b"before") + hit + frame(b"after"))
    assert found in ([b"before", b"after"], [b"before", packet, b"after"])


def test_no_flipped_bit_gets_through():
    whole = frame(random.Random(1).randbytes(300))
    number = int.from_bytes(whole)
    for bit in range(8 * len(whole)):
        assert Parser().feed((number ^ 1 << bit).to_bytes(len(whole))) == []


def test_a_packet_of_the_promised_length_fits_its_frame():
    for size in (*range(32, 1100), MAX_FRAME_BYTES):
        packet = b"\1" * packet_room(size)
        assert len(frame(packet)) <= size
    assert Parser().feed(frame(packet)) == [packet]


@seeded
@given(st.lists(st.binary(min_size=1, max_size=200), max_size=8), st.integers(20, 300))
def test_messages_come_out_of_their_chunks_as_they_went_in(sent, room):
    outbox, joiner, received = Outbox(), Joiner(200), []
    for message in sent:
        outbox.add(Parcel(message))
    while chunks := outbox.take(room, arrival=0):
        payload = b"".join(chunk.packed() for chunk in chunks)
        assert len(payload) <= room
        received += joiner.messages(payload)
    assert (received, outbox.bytes) == (sent, 0)


@seeded
@given(st.lists(st.tuples(st.integers(0, 9), st.binary(max_size=30)), max_size=20))
def test_a_board_welcomes_a_host_after_any_packets(nonsense):
    board = BoardEnd()
    for kind, body in [(1, b"host\1\0\2"), *nonsense]:
        board.receive(frame(bytes([kind]) + body))
        board.frames()
    board.receive(frame(b"\1next\1\0\2"))
    assert Parser().feed(board.frames()[0]) == [b"\x82next\1\0\2"]


def endless_frame():
    parser = Parser()
    for _ in range(2000):
        assert parser.feed(b"\xff" * 4096) == []
    assert parser.feed(frame(b"next")) == [b"next"]


def endless_message():
    joiner = Joiner(100_000)
    for first in (2, *[0] * 2000):
        assert not list(joiner.messages(varint.pack([4000 << 2 | first]) + bytes(4000)))
    assert not list(joiner.messages(b"\5a"))


def huge_length():
    with pytest.raises(Malformed):
        list(Joiner(100_000).messages(varint.pack([1 << 60 | 3]) + b"short"))


def huge_count():
    with pytest.raises(Malformed):
        varint.Reader(varint.pack([1 << 60, 1, 2])).numbers()


def huge_when_inflated():
    with pytest.raises(Malformed):
        messages.opened(BOMB, 100_000)


@pytest.mark.parametrize(
    "case", [endless_frame, endless_message, huge_length, huge_count, huge_when_inflated]
)
def test_no_length_makes_the_reader_allocate_without_bound(case):
    with contextlib.ExitStack() as stack:
        tracemalloc.start()
        stack.callback(tracemalloc.stop)
        case()
        assert tracemalloc.get_traced_memory()[1] < 1_000_000


def test_the_manual_s_frame_is_a_hello_with_zlib_s_crc():
    (text,) = blocks("docs/protocol.md", "text")
    hello = b"\1host\1\0\2"
    assert Parser().feed(bytes.fromhex(text)) == [hello]
    assert bytes.fromhex(text)[-5:-1] == zlib.crc32(hello).to_bytes(4, "little")


def test_the_manual_has_every_message_and_stat_in_its_place():
    """Their numbers and order are the protocol, so a change must show."""
    page = (ROOT / "docs/protocol.md").read_text().partition("### Messages")[2]
    listed = {name: int(number) for number, name in re.findall(r"^\| (\d+) (\w+) \|", page, re.M)}
    assert listed == {kind.name: kind.value for kind in messages.Kind}
    (row,) = re.findall(r"^\| a count, .*", page, re.M)
    stats = re.findall(r"`(\w+)`(?: \N{MULTIPLICATION SIGN}(\d+))?", row)
    assert [(name, int(factor or 1)) for name, factor in stats] == list(STATS.items())
