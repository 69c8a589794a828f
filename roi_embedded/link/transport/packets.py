"""The kinds of packet, and the fields that each starts with."""

from struct import Struct

VERSION = 1
HELLO, WELCOME, RESET, DATA, PING, ACK, BUSY = range(1, 8)
FROM_BOARD = 0x80  # set in the kind, so that each end knows its own echo

GREETING = Struct("<4sBH")  # of HELLO and WELCOME: the host's nonce, version, largest frame
TURN = Struct("<H")  # of PING: counts every DATA and PING that an end sends
TURN_AND_NUMBER = Struct("<HH")  # of DATA, ACK and BUSY
COUNTER_MASK = 0xFFFF
WINDOW_PACKETS = 128
