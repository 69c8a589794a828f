from enum import IntEnum

class Tool(IntEnum):
    CABAC = ...
