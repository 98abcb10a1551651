"""The Capytaine plugin and the solve."""

from bem.accuracy.checklist import SelfCheck
from bem.accuracy.self_check import self_checks
from bem.bodies.damping_lid import DampingLid
from bem.drift import solve_drift, solve_qtf
from bem.flow.potentials import Flow
from bem.plugin.engine import Engine
from bem.plugin.green_function import GreenFunction
from bem.solver import solve, solve_flow
from bem.sweep.dataset import findings
from bem.time_domain.impulse import impulse_responses
from meshes.messages import Finding, InputError

__all__ = [
    "DampingLid",
    "Engine",
    "Finding",
    "Flow",
    "GreenFunction",
    "InputError",
    "SelfCheck",
    "findings",
    "impulse_responses",
    "self_checks",
    "solve",
    "solve_drift",
    "solve_flow",
    "solve_qtf",
]
