import subprocess

from roi_embedded._core.kernels.table import simd_names
from tests.support.kernels import build_checker


def test_every_simd_kernel_equals_the_plain_one(tmp_path):
    checked = subprocess.check_output([build_checker(tmp_path, "gcc")], text=True).split()
    assert checked == simd_names()[1:]
