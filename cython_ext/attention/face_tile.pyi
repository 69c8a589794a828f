from .picture import Picture

FINGERPRINT_SIZE: int

def has_changed(
    picture: Picture, left: int, top: int, side: int, fingerprint: bytearray
) -> bool: ...
def cut_tile(picture: Picture, left: int, top: int, step: int, side: int) -> bytearray: ...
