"""From QCSchema's AtomicInput to its AtomicResult, in either version of the schema."""

import json
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._formats.qcschema import structure_of
from .._model.settings import declarations
from .._results.result import Result
from .._support import arguments as check
from .._support.errors import InputError
from .._support.version import __version__
from .frequencies import DEFAULT_PRECISION, undisplaced
from .hessian.derivatives import derivatives
from .solve import solve

DRIVERS = ("energy", "gradient", "hessian", "properties")
# The model names the method, and the driver asks for forces.
KEYWORDS = [name for name, each in declarations().items() if each.option and name not in ("method", "forces")]
_ECHOED = ("id", "molecule", "driver", "model", "keywords", "protocols")  # by a result of version 1


def run_qcschema(atomic_input: Any) -> dict[str, Any]:
    """The AtomicResult for an AtomicInput, which is a dictionary or qcelemental's object.

    The driver is energy, gradient, hessian or properties. The model's method is any of hfcore's, and it needs
    no basis. The keywords are those of `solve`. The result has the input's version of the schema, and
    `extras["hfcore"]` is `Result.to_dict()` with a list of all `warnings`. Errors are raised as by `solve`.
    """
    given = _plain(atomic_input)
    task = given.get("specification", given)
    if not isinstance(extras := given.get("extras") or {}, Mapping):
        raise InputError(f"the extras must be an object, not {type(extras).__name__}")
    caught: list[warnings.WarningMessage] = []
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            result, hessian = _computed(given, task)
    finally:
        for warning in caught:
            warnings.warn(warning.message, stacklevel=2)
    summary = result.to_dict() | {"warnings": list(dict.fromkeys(str(own.message) for own in caught))}
    properties = _properties(result, hessian)
    answer = {
        "success": True,
        "return_result": properties.get(f"return_{task['driver']}", summary),
        "properties": properties,
        "provenance": {"creator": "hfcore", "version": __version__, "routine": "hfcore.run_qcschema"},
    }
    if task is not given:
        head = {"schema_name": "qcschema_atomic_result", "schema_version": 2, "input_data": given}
        return head | answer | {"molecule": given["molecule"], "extras": {"hfcore": summary}}
    head = {"schema_name": "qcschema_output", "schema_version": 1}
    extras = {**extras, "hfcore": summary}
    return head | {name: given[name] for name in _ECHOED if name in given} | answer | {"extras": extras}


def _computed(given: Mapping[str, Any], task: Any) -> tuple[Result, np.ndarray | None]:
    """The result, and the Hessian if the driver asks for it."""
    try:
        driver, model, keywords = task["driver"], dict(task["model"]), dict(task.get("keywords") or {})
        method, structure = model["method"], structure_of(given["molecule"])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError("an AtomicInput needs a molecule, a driver, and a model with a method") from None
    if driver not in DRIVERS:
        raise InputError(f"the driver must be one of {', '.join(DRIVERS)}, not {check.shown(driver)}")
    for doubt in structure.charge_doubts + structure.spin_doubts:  # the result would echo what was ignored
        raise InputError(
            f"{doubt.partition(', and is ignored')[0]}: fractional occupations are not supported"
        )
    for name, value in keywords.items():
        _check_keyword(name, value)
    if model.get("basis"):
        warnings.warn("the model's basis is ignored: hfcore computes the basis-set limit", stacklevel=1)
    molecule = structure.molecule(None, None, None)
    if driver != "hessian":
        return solve(molecule, method, forces=driver == "gradient", **keywords), None
    result = undisplaced(molecule, method, keywords.pop("precision", DEFAULT_PRECISION), keywords)
    return result, derivatives(result).hessian


def _check_keyword(name: str, value: object) -> None:
    """Checks a keyword more strictly than `solve`: switches need true or false, and others refuse them."""
    if name not in KEYWORDS:
        raise InputError(f"unknown keyword {name!r}: hfcore takes {', '.join(KEYWORDS)}")
    is_flag = isinstance(declarations()[name].default, bool)
    if is_flag and not (value is None or (isinstance(value, int | np.bool_) and value in (0, 1))):
        raise InputError(f"the keyword {name!r} must be true or false, not {check.shown(value)}")
    try:
        if isinstance(value, bool) and not is_flag:
            raise InputError(f"{json.dumps(value)} is no value for it")
        if value is not None or declarations()[name].default is not None:
            declarations()[name].check(value)
    except InputError as error:
        raise InputError(f"the keyword {name!r}: {error}") from None


def _plain(atomic_input: Any) -> dict[str, Any]:
    if hasattr(atomic_input, "serialize"):
        return dict(json.loads(atomic_input.serialize("json")))
    if not isinstance(atomic_input, Mapping):
        raise InputError(f"expected an AtomicInput or its dictionary, not {type(atomic_input).__name__}")
    return dict(atomic_input)


def _properties(result: Result, hessian: np.ndarray | None) -> dict[str, Any]:
    summary = result.to_dict()
    levels = summary["orbital_energies"]
    properties = {
        "calcinfo_natom": len(result.molecule.numbers),
        "calcinfo_nalpha": len(levels["alpha"]),
        "calcinfo_nbeta": len(levels["beta"]),
        "nuclear_repulsion_energy": result.energy_parts["nuclear_repulsion"],
        "return_energy": result.energy,
        "scf_total_energy": result.energy,
        "scf_dipole_moment": summary["dipole"],
        "scf_iterations": result.iterations,
    }
    if "forces" in summary:
        properties["return_gradient"] = (-result.forces).ravel().tolist()
    if hessian is not None:
        properties["return_hessian"] = hessian.ravel().tolist()
    return properties
