"""The cable between an analyser and the feed, as the user states it."""

from collections.abc import Callable
from typing import NamedTuple

from nec_models import units
from nec_models.errors import InputError, shown

LONGEST = 2000.0  # metres
SOLID_POLYETHYLENE = 0.66  # The velocity factor of RG-58 and RG-213.


class Cable(NamedTuple):
    """Of the feed line's impedance. Its `loss`, in dB/m at the middle of the file's band, rises with √f.

    A `length` of None is to be fitted, and so is then a `loss` of None.
    """

    length: float | None
    velocity_factor: float
    loss: float | None


def read_cable(length: object, velocity_factor: object, loss: object) -> Cable | None:
    """Each may be None. The length may be "fit"."""
    if length is None:
        if velocity_factor is not None or loss is not None:
            raise InputError("--velocity-factor and --cable-loss describe a cable; add --cable-length, or give it fit")
        return None
    is_fitted = str(length).strip().lower() == "fit"
    factor = SOLID_POLYETHYLENE if velocity_factor is None else velocity_factor
    return Cable(
        None if is_fitted else _within("cable_length", length, units.length, 0, LONGEST),
        _within("velocity_factor", factor, _share, 0.1, 1),
        None if loss is None else _within("cable_loss", loss, units.attenuation, 0, 10),
    )


def _share(value: object) -> float:
    return units.fraction(value) if "%" in str(value) else units.plain(value)


def _within(key: str, value: object, reader: Callable[[object], float], least: float, most: float) -> float:
    try:
        number = reader(value)
    except ValueError as error:
        raise InputError(f"{key} = {shown(value)}: {error}") from None
    if not least <= number <= most:
        unit = {"cable_length": " m", "cable_loss": " dB/m"}.get(key, "")
        raise InputError(f"{key} = {shown(value)}: out of range; use {least:g} to {most:g}{unit}")
    return number
