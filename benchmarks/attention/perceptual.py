"""The bits that `--perceptual` saves at equal SSIM."""

import footage
import numpy as np
from quality import encode, ssim

CLIPS = ("carphone", "foreman-qcif", "akiyo-qcif", "salesman", "suzie", "hall")
CLIPS += ("stefan", "container", "highway", "foreman", "talker-a")
QPS = (26, 30, 34, 38)


def curve(clip, **settings):
    """SSIM in dB and the logarithm of the size, by rising SSIM."""
    runs = [encode(clip, qp=qp, **settings) for qp in reversed(QPS)]
    return [-10 * np.log10(1 - ssim(clip, run)) for run in runs], np.log([run.size for run in runs])


def saving(plain, tuned):
    """The mean over the range of SSIM that both curves cover."""
    levels = np.linspace(max(plain[0][0], tuned[0][0]), min(plain[0][-1], tuned[0][-1]), 50)
    return 1 - np.exp(np.mean(np.interp(levels, *tuned) - np.interp(levels, *plain)))


def main():
    folder = footage.parser(__doc__).parse_args().clips
    savings = []
    for name in CLIPS:
        clip = footage.load(folder, name).first(60)
        savings.append(saving(curve(clip), curve(clip, perceptual=True)))
        print(f"{name:13}{savings[-1]:7.1%}")
    print(f"{'mean':13}{np.mean(savings):7.1%}")


if __name__ == "__main__":
    main()
