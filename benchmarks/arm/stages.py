"""Where our guest instructions go: by stage, and by kernel or function."""

from collections import Counter

from cross.probe.encodes import count_encodes
from cross.probe.symbols import Place
from cross.targets import TARGETS

from ..core.measure import clips_of, print_header, print_row
from .counted import argument_parser, job_for

KERNELS = "kernels/table"
# By the first that matches the start of a module's name, or of a kernel's.
STAGES = {
    "motion": ("analyse/motion", "analyse/partitions", "sad", "satd", "filter_", "interpolate"),
    "prediction": ("h264/inter", "average", "predict_chroma", "load", "store"),
    "intra search": ("analyse/intra", "intra", "score"),
    "mode decision": ("analyse/", "ssd"),
    "residual": (
        "analyse/levels",
        "analyse/residual",
        "analyse/separate",
        "quantize",
        "reconstruct",
    ),
    "deblocking": ("h264/deblock", "luma", "chroma"),
    "entropy coding": ("h264/cabac", "h264/cavlc", "h264/slices"),
    "attention": ("attention/",),
}


def stage_of(place: Place) -> str:
    if place.function == "*":
        return "Python" if place.module.startswith("python") else "C libraries"
    name = place.function if place.module == KERNELS else place.module
    matches = (stage for stage, starts in STAGES.items() if name.startswith(starts))
    return next(matches, "loop, budget and padding")


def main() -> None:
    parser = argument_parser(__doc__, frames=30, targets=list(TARGETS))
    parser.add_argument("--qp", type=int, default=30)
    parser.add_argument("--work", type=int, help="a frame")
    parser.add_argument("--simd", default="auto")
    parser.add_argument("--top", type=int, default=25, help="how many functions to list")
    arguments = parser.parse_args()
    settings = {"qp": arguments.qp, "work": arguments.work, "simd": arguments.simd}
    jobs = [job_for(clip, **settings) for clip in clips_of(arguments)]
    frames = sum(len(job.frames) for job in jobs)
    stages, functions = [], []
    for name in arguments.targets:
        stages.append(Counter())
        functions.append(Counter())
        for place, count in count_encodes(TARGETS[name], jobs).functions.items():
            stages[-1][stage_of(place)] += count
            functions[-1][f"{place.module}: {place.function}"] += count
        stages[-1]["all"] = stages[-1].total()

    print("Thousands of guest instructions a frame.")
    for title, columns, top in (("stage", stages, None), ("function", functions, arguments.top)):
        print_header(title, *arguments.targets)
        for row, _ in sum(columns, Counter()).most_common(top):
            print_row(row, *(f"{column[row] / frames / 1e3:.0f}" for column in columns))


if __name__ == "__main__":
    main()
