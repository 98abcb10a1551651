"""One of the ways in which a body is loaded, such as ballast or full load."""

from typing import Annotated, Any

from pydantic import AfterValidator

from bem.model.body import Body
from bem.model.spelling import known_word
from bem.model.table import File, Matrix, Positive, Table, Tensor, Text, Vector
from bem.model.weight import Weights, weights_in
from meshes.messages import InputError

_REPLACED = {"inertia": "radii_of_gyration", "radii_of_gyration": "inertia"}


def _fills(given: Any) -> Any:
    shares = list(given.values()) if isinstance(given, dict) else given if isinstance(given, list | tuple) else [given]
    if not all(type(share) in (int, float) and 0 <= share <= 1 for share in shares):
        raise InputError(f"it must be a share from 0 to 1, one for each tank, or {{NAME = share}}, not {given!r:.80}")
    return given


class LoadingCondition(Table):
    """What a body carries in one condition: the keys of `[[loading_condition]]`.

    Parameters
    ----------
    name
        Such as "ballast". The results are in a folder of that name.
    body
        The name of the body, if a case has several. Tables of one `name` load one body each.
    weight, weights
        Each `Weight`, and the path of a table of them. They are added to the body's own, such as its lightship.
    fill
        The share to which the tanks are filled: one for all, one for each, or a dict by the tanks' names.
    mass, center_of_mass, inertia, radii_of_gyration, stiffness, damping, quadratic_damping, mesh, translate
        Each in place of that of the `Body`.
    """

    PLACE = "under [[loading_condition]]"
    name: Text
    body: Text | None = None
    weight: Weights = ()
    weights: File | None = None
    fill: Annotated[Any, AfterValidator(_fills)] = None
    mass: Positive | None = None
    center_of_mass: Vector | None = None
    inertia: Tensor = None
    radii_of_gyration: Vector | None = None
    stiffness: Matrix = None
    damping: Matrix = None
    quadratic_damping: Matrix = None
    mesh: File | None = None
    translate: Vector | None = None

    def applied_to(self, body: Body) -> Body:
        """The `body` in this condition."""
        keys = {key: value for key, value in self.given.items() if key not in ("name", "body", "fill", "weights")}
        keys |= {other: None for key, other in _REPLACED.items() if key in keys and other not in keys}
        try:
            keys["weight"] = (*body.weight, *(weights_in(self.weights) if self.weights else ()), *self.weight)
            if self.fill is not None:
                keys["tank"] = [
                    tank.changed(fill=fill) for tank, fill in zip(body.tank, self._shares(body), strict=True)
                ]
            return body.changed(**keys)
        except InputError as error:
            raise InputError(f"Loading condition {self.name!r}: {error}") from None

    def _shares(self, body: Body) -> list[float]:
        names = [tank.name or f"tank {number}" for number, tank in enumerate(body.tank, start=1)]
        if not names:
            raise InputError("it gives a fill, but the body has no [[body.tank]]. Add one, or leave out fill.")
        if isinstance(self.fill, dict):
            given = {known_word(name, names, "tank"): share for name, share in self.fill.items()}
            return [given.get(name, tank.fill) for name, tank in zip(names, body.tank, strict=True)]
        shares = list(self.fill) if isinstance(self.fill, list | tuple) else [self.fill] * len(names)
        if len(shares) != len(names):
            raise InputError(f"fill has {len(shares)} shares, and the body has {len(names)} tanks. Give one for each.")
        return shares
