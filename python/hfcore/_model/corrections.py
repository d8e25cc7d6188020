"""The functionals that libxc has corrected or withdrawn since 5.1.5, the oldest that hfcore builds with.

They are from its change log up to 7.1.2, and from `scripts/compare-libxc.py`, which also found lda_c_gk72 and
mgga_c_rregtm. Corrections that move no energy in that comparison are left out, such as HSE's.
"""

import re

_CORRECTED_IN = {
    (5, 2, 0): "lda_c_pmgb06",
    (5, 2, 1): "hyb_gga_x_cam_s12g hyb_gga_x_cam_s12h",
    (6, 0, 0): "lda_c_karasiev lda_c_karasiev_mod",
    (6, 1, 0): "mgga_c_revscan mgga_c_revscan_vv10",
    (7, 0, 0): "lda_c_gk72 lda_c_rpa gga_x_fd_lb94 gga_x_fd_revlb94 gga_x_hcth_a gga_x_lag gga_x_ssb_sw",
    (7, 1, 0): """
        hyb_lda_x_erf gga_c_sg4 gga_c_wi gga_c_zvpbeloc hyb_gga_xc_hapbe mgga_c_rregtm mgga_xc_lp90
        mgga_xc_otpss_d hyb_mgga_xc_b0kcis hyb_mgga_xc_x1b95 hyb_mgga_xc_xb1k
    """,
    (7, 1, 1): "lda_c_rpaf",
}
_WITHDRAWN = ("gga_x_herman", "mgga_x_ms2bs", "mgga_x_mvsb", "mgga_x_mvsbs")


def fault(name: str, version: str) -> str | None:
    """What is wrong with a functional in that version of libxc, if anything."""
    if name in _WITHDRAWN:
        return "was wrong, and later versions of libxc have withdrawn it"
    linked = tuple(map(int, re.findall(r"\d+", version)[:3]))
    for corrected, names in _CORRECTED_IN.items():
        if linked < corrected and name in names.split():
            return f"is wrong in libxc {version}: build hfcore with {'.'.join(map(str, corrected))} or later"
    return None
