"""The groups of Turbomole's `control` that ask for a calculation."""

from collections.abc import Mapping

from ...._model.request import Request
from ...text import Line, search

_OTHER_GROUPS = ("scfinstab", "electrostatic", "ricc2", "pnoccsd", "rirpa", "rx2c", "rdkh", "soghf", "fermi")


def request_of(groups: Mapping[str, list[Line]]) -> Request:
    """Each group begins with its own $ line."""
    request = Request()
    if functional := search(groups.get("dft", []), r".*\bfunctional\s+(\S+).*"):
        request.method = functional[1][1]
    if "disp3" in groups:
        request.dispersion = "d3bj" if "bj" in groups["disp3"][0].text.lower() else "d3"
    if "disp4" in groups:
        request.dispersion = "d4"
    if "cosmo" in groups:
        given = search(groups["cosmo"], r".*\bepsilon\s*=\s*(\S+).*")
        request.solvent, request.solvent_model = given[1][1] if given else "inf", "cpcm"
    request.others += [groups[name][0].text[:40] for name in _OTHER_GROUPS if name in groups]
    return request
