from enum import IntEnum

class Operation(IntEnum):
    OPERATION_COUNT = ...
