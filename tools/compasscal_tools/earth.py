"""The Earth's field at a place and date, from the World Magnetic Model. Works offline."""

from dataclasses import dataclass
from datetime import date

from pygeomag import GeoMag, decimal_year_from_date

from .errors import CommandError


@dataclass(frozen=True)
class EarthField:
    declination: float  # degrees, east positive
    dip: float  # degrees, positive downwards
    strength: float  # µT
    horizontal: float  # µT
    yearly_change: float  # of the declination, degrees
    model: str
    warnings: tuple[str, ...]


def earth_field(latitude: float, longitude: float, day: date, altitude: float = 0.0) -> EarthField:
    """Degrees north and east; `altitude` in metres."""
    if not -1000 <= altitude <= 850_000:
        raise CommandError("The model covers altitudes from -1000 to 850000 metres.")
    year = decimal_year_from_date(day)
    model = GeoMag()  # the newest that is installed
    if year < model.life_span[0]:
        try:
            model = GeoMag(base_year=day.year)
            model.life_span  # noqa: B018 (loads the coefficients)
        except ValueError as error:
            raise CommandError(f"No installed model goes back to {day}. Check the date.") from error
    now, next_year = (
        model.calculate(latitude, longitude, altitude / 1000, time, allow_date_outside_lifespan=True)
        for time in (year, year + 1)
    )
    warnings = []
    if year >= model.life_span[1]:
        warnings.append(
            f"{model.model} expired at the end of {model.life_span[1] - 1:.0f}, so these figures are "
            "extrapolated and worsen every year. `pip install --upgrade pygeomag` brings a newer model."
        )
    if now.in_blackout_zone or now.in_caution_zone:
        warnings.append(
            f"This is near a magnetic pole, with a horizontal field of only {now.h / 1000:.1f} µT: "
            + ("no compass is reliable here." if now.in_blackout_zone else "a compass is less accurate here.")
        )
    change = (next_year.d - now.d + 180) % 360 - 180
    return EarthField(now.d, now.i, now.f / 1000, now.h / 1000, change, model.model, tuple(warnings))
