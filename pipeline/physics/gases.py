"""The calibration gases, and their properties at one state, from CoolProp."""

import math
import os
import sys
from functools import cache
from typing import Any

MOLAR_GAS_CONSTANT = 8.314462618  # J/(mol K)

# Our name for each gas, and CoolProp's.
GASES = {
    "air": "Air",
    "argon": "Argon",
    "carbon dioxide": "CarbonDioxide",
    "helium": "Helium",
    "hydrogen": "Hydrogen",
    "methane": "Methane",
    "nitrogen": "Nitrogen",
    "oxygen": "Oxygen",
    "sulfur hexafluoride": "SulfurHexafluoride",
}

# Their molecular vibrations lag behind the expansion, so their β cannot be brought to air.
RELAXING_GASES = frozenset({"carbon dioxide", "sulfur hexafluoride"})


class GasStateError(ValueError):
    """The gas does not pass the throat as a plain gas at this state."""


@cache
def coolprop() -> Any:
    """Import CoolProp on first use, without the saturation tables that take it seconds to load.

    It announces that choice on the C-level standard output, where our results go, so that is muted meanwhile.
    """
    switch = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
    os.environ.setdefault(switch, "1")
    if sys.stdout is None:  # pythonw.exe has no standard output
        from CoolProp import CoolProp

        return CoolProp
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 1)
        from CoolProp import CoolProp

        CoolProp.AbstractState("HEOS", "Air")
    finally:
        os.dup2(saved, 1)
        os.close(saved)
    return CoolProp


def new_state(gas: str) -> Any:
    """Return a fresh CoolProp state. Keep none: threads cannot share it, and CoolProp complains of it at exit."""
    if gas not in GASES:
        raise ValueError(f"{gas!r} is not a known gas. Use one of: {', '.join(GASES)}.")
    return coolprop().AbstractState("HEOS", GASES[gas])


@cache
def molar_mass(gas: str) -> float:
    """Return the molar mass in kg/mol."""
    return float(new_state(gas).molar_mass())


@cache
def ideal_kappa(gas: str) -> float:
    """Return the ideal-gas isentropic exponent at 20 °C.

    >>> round(ideal_kappa("argon"), 4)
    1.6667
    """
    state = new_state(gas)
    state.update(coolprop().DmolarT_INPUTS, 1e-3, 293.15)
    return float(state.cp0molar() / (state.cp0molar() - state.gas_constant()))


def solve_throat(gas: str, p0_pa: float, t0_k: float) -> tuple[float, float]:
    """Return the real-gas C* and the viscosity in Pa s, for one stagnation state.

    C* = ρ* w* √(R T0) / p0 at the state where s = s0 and h + w²/2 = h0, found by Newton's method in (ρ, T).

    >>> round(solve_throat("nitrogen", 1e5, 300.0)[0], 6)
    0.68492
    """
    cp, state = coolprop(), new_state(gas)
    try:
        state.update(cp.PT_INPUTS, p0_pa, t0_k)
        viscosity, s0, h0 = state.viscosity(), state.smass(), state.hmass()
        gas_constant = MOLAR_GAS_CONSTANT / state.molar_mass()
        kappa = state.cp0mass() / (state.cp0mass() - gas_constant)
        t = t0_k * 2 / (kappa + 1)
        rho = state.rhomass() * (t / t0_k) ** (1 / (kappa - 1))
        state.specify_phase(cp.iphase_gas)
        for _ in range(30):
            state.update(cp.DmassT_INPUTS, rho, t)
            w = state.speed_sound()
            ds, dh = state.smass() - s0, state.hmass() + w * w / 2 - h0
            (s_rho, s_t), (h_rho, h_t), (w_rho, w_t) = (
                (state.first_partial_deriv(of, cp.iDmass, cp.iT), state.first_partial_deriv(of, cp.iT, cp.iDmass))
                for of in (cp.iSmass, cp.iHmass, cp.ispeed_sound)
            )
            e_rho, e_t = h_rho + w * w_rho, h_t + w * w_t
            determinant = s_rho * e_t - s_t * e_rho
            step_rho, step_t = (ds * e_t - dh * s_t) / determinant, (dh * s_rho - ds * e_rho) / determinant
            if abs(step_rho) < 1e-11 * rho and abs(step_t) < 1e-11 * t:
                if _is_plain_gas(state, rho, t):
                    return rho * w * math.sqrt(gas_constant * t0_k) / p0_pa, viscosity
                break
            rho, t = rho - step_rho, t - step_t
    except (ValueError, ZeroDivisionError):
        pass  # CoolProp has no such state: the same refusal as below.
    raise GasStateError(
        f"{gas.capitalize()} from {p0_pa / 1e6:.4g} MPa and {t0_k:.5g} K is liquid, two-phase or "
        "near its critical point in the throat, so it has no critical flow factor."
    )


def _is_plain_gas(state: Any, rho: float, t: float) -> bool:
    if t < state.Tmin() or (t < 1.1 * state.T_critical() and rho > 0.5 * state.rhomass_critical()):
        return False
    if t >= state.T_critical():
        return True
    cp = coolprop()
    return bool(state.p() < state.saturation_ancillary(cp.iP, 1, cp.iT, t))
