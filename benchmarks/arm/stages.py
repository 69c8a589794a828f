"""Where the guest instructions go on one complexity level, by stage, beside an x264 preset's."""

import re
from collections import Counter

from cross.probe.encodes import count_encodes
from cross.probe.symbols import Place
from cross.targets import TARGETS
from roi_embedded.budget.levels import FAST_LEVEL

from ..core.measure import clips_of, print_header, print_row
from .counted import argument_parser, job_for, pinned
from .x264 import count_x264

REST = "loop, control and copies"
# The first stage with a match in "module: function": by our names, then by x264's.
STAGES = {
    "entropy coding": r"h264/(ca|slices|arith)|x264: .*(cavlc|cabac|coeff_l|nal_|bitstream)",
    "deblocking": r"h264/deblock|table: (luma|chroma|filter_edge)|x264: .*deblock",
    "pre-analysis and plan": r"^(preanalysis|control|loss)/|sad_parts"
    r"|x264: .*(slicetype|lowres|lookahead|frame_cost)",
    "interpolation": r"interpolate|table: filter_|x264: .*(hpel|frame_filter)",
    "motion search": r"analyse/(motion|partitions)|table: sa[dt]|x264: .*(me_|_sa|_mv|subpel|ref_)",
    "prediction": r"h264/inter|table: (average|predict_c|weight)|x264: .*(mc_|get_ref|pixel_avg)",
    "intra search": r"analyse/intra|table: (intra|score|deviation)|x264: .*(intra|predict_)",
    "residual": r"analyse/(levels|residual|separate)|table: (quantize|reconstruct|fits)"
    r"|x264: .*(dct|quant|zigzag|decimate|encode_|macroblock_encode)",
    "mode decision": r"analyse/|table: ssd|x264: .*(analyse|probe|ssd|var)",
    "attention": r"attention/",
}


def stage_of(place: Place) -> str:
    if place.function == "*":
        return "Python" if place.module.startswith("python") else "C libraries"
    name = ": ".join(place)
    return next((stage for stage, pattern in STAGES.items() if re.search(pattern, name)), REST)


def print_table(title: str, columns: dict[str, Counter], frames: int, top: int | None) -> None:
    print_header(title, *columns)
    for row, _ in sum(columns.values(), Counter()).most_common(top):
        print_row(row, *(f"{column[row] / frames / 1e3:.0f}" for column in columns.values()))


def main() -> None:
    parser = argument_parser(__doc__, frames=30)
    parser.add_argument("--qp", type=int, default=30)
    parser.add_argument("--level", type=int, default=FAST_LEVEL)
    parser.add_argument("--simd", default="auto")
    parser.add_argument("--tools")
    parser.add_argument("--rival", help="an x264 preset")
    parser.add_argument("--top", type=int, default=25, help="how many functions to list")
    arguments = parser.parse_args()
    clips = list(clips_of(arguments))
    settings = {"qp": arguments.qp, "simd": arguments.simd, "tools": arguments.tools}
    jobs = [job_for(clip, pinned(arguments.level), **settings) for clip in clips]
    places = {}
    for target in map(TARGETS.get, arguments.targets):
        places[target.name] = count_encodes(target, jobs).functions
        if rival := arguments.rival:
            options = {"qp": arguments.qp, "keyint": "infinite"}
            runs = (count_x264(target, clip, rival, options).functions for clip in clips)
            places[f"{target.name}, {rival}"] = sum(runs, Counter())

    frames = sum(len(clip.frames) for clip in clips)
    stages = {name: Counter(all=counts.total()) for name, counts in places.items()}
    for name, counts in places.items():
        for place, count in counts.items():
            stages[name][stage_of(place)] += count
    print("Thousands of guest instructions a frame.")
    print_table("stage", stages, frames, None)
    for name, counts in places.items() if arguments.top else ():
        functions = Counter({": ".join(place): count for place, count in counts.items()})
        print_table("function", {name: functions}, frames, arguments.top)


if __name__ == "__main__":
    main()
