"""Parameter sets (7.3.2) and the recovery point message (D.1.8)."""

from fractions import Fraction

from .._core.h264.quantizers import CHROMA_QP_OFFSET
from ..settings import Settings
from .levels import REFERENCE_FRAMES, Level
from .nal import NalWriter

SEI, SPS, PPS = 0x06, 0x67, 0x68
MIN_FRAME_NUM_BITS = 8  # so that a decoder can count a long run of lost frames
PROFILE_IDC = {"baseline": 66, "main": 77, "high": 100}
# colour_primaries, transfer_characteristics and matrix_coefficients (tables E-3 to E-5).
COLOR_CODES = {"bt601": (6, 6, 6), "bt709": (1, 1, 1), "bt2020": (9, 14, 9)}
EXPLICIT_GROUP_MAP = 6
EXTENDED_ASPECT = 255


def frame_num_bits(settings: Settings) -> int:
    """Enough for a recovery point to name the end of its cycle."""
    return max(MIN_FRAME_NUM_BITS, settings.intra_refresh.bit_length())


def sps(settings: Settings, level: Level, color_matrix: str | None) -> bytes:
    profile = settings.stream_profile
    nal = NalWriter(SPS)
    nal.bits(PROFILE_IDC[profile], 8)
    nal.flag(profile == "baseline")
    nal.flag(profile != "high" and not settings.fmo)  # makes Baseline "Constrained"
    nal.bits(0, 6)
    nal.bits(level.number, 8)
    nal.unsigned(0)  # seq_parameter_set_id
    if profile == "high":
        nal.unsigned(1)  # 4:2:0
        nal.unsigned(0)  # 8-bit luma
        nal.unsigned(0)  # 8-bit chroma
        nal.bits(0, 2)  # no transform bypass, no scaling matrices
    nal.unsigned(frame_num_bits(settings) - 4)
    nal.unsigned(2)  # pic_order_cnt_type: output order is coding order
    nal.unsigned(REFERENCE_FRAMES)
    nal.flag(False)  # gaps_in_frame_num_value_allowed_flag
    nal.unsigned(settings.columns - 1)
    nal.unsigned(settings.rows - 1)
    nal.bits(0b11, 2)  # frame_mbs_only_flag, direct_8x8_inference_flag

    width, height = settings.even_size
    crop = (0, -width % 16 // 2, 0, -height % 16 // 2)
    nal.flag(any(crop))
    if any(crop):
        for pixel_pairs in crop:
            nal.unsigned(pixel_pairs)
    nal.flag(True)
    _write_vui(nal, settings, color_matrix)
    return nal.finish()


def _write_vui(nal: NalWriter, settings: Settings, color_matrix: str | None) -> None:
    """The VUI (E.1.1)."""
    nal.flag(settings.aspect)
    if settings.aspect:
        aspect = Fraction(settings.aspect)
        aspect = aspect.limit_denominator(min(int(0xFFFF / aspect), 0xFFFF))
        nal.bits(EXTENDED_ASPECT, 8)
        nal.bits(aspect.numerator, 16)
        nal.bits(aspect.denominator, 16)
    nal.flag(False)  # overscan_info_present_flag

    nal.flag(True)  # video_signal_type_present_flag
    nal.bits(5, 3)  # video_format: unspecified
    nal.flag(settings.full_range or settings.pixel_format.startswith("yuvj"))
    nal.flag(color_matrix)
    if color_matrix:
        for code in COLOR_CODES[color_matrix]:
            nal.bits(code, 8)
    nal.flag(False)  # chroma_loc_info_present_flag

    nal.flag(True)  # timing_info_present_flag; a tick is half a frame
    nal.bits(settings.frame_rate.denominator, 32)
    nal.bits(2 * settings.frame_rate.numerator, 32)
    nal.flag(True)  # fixed_frame_rate_flag
    nal.bits(0, 3)  # no HRD parameters, no picture structure

    nal.bits(0b11, 2)  # bitstream_restriction_flag; vectors may cross the picture's edge
    nal.unsigned(0)  # no limit on a picture's bytes
    nal.unsigned(0)  # or on a macroblock's bits
    nal.unsigned(11)  # log2 of the longest horizontal vector
    nal.unsigned(11)  # and vertical vector
    nal.unsigned(0)  # max_num_reorder_frames: a decoder shows each frame at once
    nal.unsigned(REFERENCE_FRAMES)


def pps(profile: str, pps_id: int, cabac: bool, groups: bytes = b"") -> bytes:
    """One at a time is in the stream, since relays and muxers keep no more."""
    nal = NalWriter(PPS)
    nal.unsigned(pps_id)
    nal.unsigned(0)  # seq_parameter_set_id
    nal.flag(cabac)
    nal.flag(False)  # bottom_field_pic_order_in_frame_present_flag
    last_group = max(groups, default=0)
    nal.unsigned(last_group)
    if last_group:
        nal.unsigned(EXPLICIT_GROUP_MAP)
        nal.unsigned(len(groups) - 1)
        for group in groups:
            nal.bits(group, last_group.bit_length())
    nal.unsigned(0)  # one reference in list 0, unless a slice says otherwise
    nal.unsigned(0)  # and in list 1
    nal.flag(profile != "baseline")  # weighted_pred_flag
    nal.bits(0, 2)  # weighted_bipred_idc
    nal.unsigned(0)  # the initial QP is 26
    nal.unsigned(0)  # and so is the initial QS
    nal.signed(CHROMA_QP_OFFSET)
    nal.bits(0b100, 3)  # slices control deblocking; intra is unconstrained; no redundant pictures
    if profile == "high":
        nal.bits(0b10, 2)  # transform_8x8_mode_flag; no scaling matrices
        nal.signed(CHROMA_QP_OFFSET)  # for Cr
    return nal.finish()


def recovery_point(frames: int) -> bytes:
    """Says that a decoder which starts here has the exact picture `frames` frames later."""
    payload_bits = 2 * (frames + 1).bit_length() - 1 + 4
    nal = NalWriter(SEI)
    nal.bits(6, 8)  # payloadType
    nal.bits(payload_bits // 8 + 1, 8)
    nal.unsigned(frames)
    nal.bits(0b1000, 4)  # exact_match_flag; no broken link; slice groups do not change
    nal.bits(1 << (7 - payload_bits % 8), 8 - payload_bits % 8)
    return nal.finish()
