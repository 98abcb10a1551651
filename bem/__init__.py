"""The model and its solution, the solve behind them, and the Capytaine plugin."""

from bem.accuracy.checklist import SelfCheck
from bem.accuracy.self_check import self_checks
from bem.bodies.damping_lid import DampingLid
from bem.bodies.walls import Wall
from bem.drift import solve_drift, solve_qtf
from bem.flow.potentials import Flow
from bem.model.body import Body, Point
from bem.model.cut import Cut
from bem.model.finite_elements import FiniteElements, LoadCase
from bem.model.joint import Joint
from bem.model.line import Line
from bem.model.loading_condition import LoadingCondition
from bem.model.member import Member
from bem.model.mode import Mode
from bem.model.model import Model
from bem.model.roll_damping import RollDamping
from bem.model.solution import Solution
from bem.model.tank import Tank
from bem.model.weight import Weight
from bem.plugin.engine import Engine
from bem.plugin.green_function import GreenFunction
from bem.solver import solve, solve_flow
from bem.sweep.dataset import findings
from bem.time_domain.impulse import impulse_responses
from meshes.messages import Finding, InputError

__all__ = [
    "Body",
    "Cut",
    "DampingLid",
    "Engine",
    "Finding",
    "FiniteElements",
    "Flow",
    "GreenFunction",
    "InputError",
    "Joint",
    "Line",
    "LoadCase",
    "LoadingCondition",
    "Member",
    "Mode",
    "Model",
    "Point",
    "RollDamping",
    "SelfCheck",
    "Solution",
    "Tank",
    "Weight",
    "Wall",
    "findings",
    "impulse_responses",
    "self_checks",
    "solve",
    "solve_drift",
    "solve_flow",
    "solve_qtf",
]
