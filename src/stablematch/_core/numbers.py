"""Users' numbers, read exactly."""

import math
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import TypeAlias

import numpy as np

from .errors import LimitError, MarketError, quote

Exact: TypeAlias = int | Fraction
Number: TypeAlias = int | float | Decimal | Fraction

MOST_SEATS = 2**31 - 1  # more than any market has pairs, so a larger capacity means the same
MOST_DIGITS = 400  # on either side of the point; every float fits


class Untyped(str):
    """Text from a format that does not mark numbers, such as an unquoted YAML value."""


def exact(value: object) -> Exact:
    """The number that the user wrote: a float is read as its shortest decimal, so 0.1 is one tenth."""
    number = value
    if isinstance(number, float | np.floating | Untyped):
        try:
            number = Decimal(str(number))
        except InvalidOperation:
            number = None
    if isinstance(number, Decimal) and number.is_finite():
        if number and (number.adjusted() >= MOST_DIGITS or int(number.as_tuple().exponent) < -MOST_DIGITS):
            raise _too_long(value)
        number = Fraction(number) if number else 0
    if isinstance(number, bool) or not isinstance(number, int | np.integer | Fraction):
        raise MarketError(f"{quote(value)} is not a finite number. Write one such as 3 or 2.5, without quotes.")
    result: Exact = number if isinstance(number, Fraction) and number.denominator > 1 else int(number)
    if max(abs(result.numerator) // result.denominator, result.denominator).bit_length() > MOST_DIGITS * 10 // 3:
        raise _too_long(value)
    return result


def _too_long(value: object) -> LimitError:
    return LimitError(f"{quote(value)} has more than {MOST_DIGITS} digits before or after the point. Rescale it.")


def whole(value: object, what: str, least: int = 0) -> int:
    try:
        number = value if type(value) is int else exact(value)
    except MarketError:
        number = None
    if not isinstance(number, int) or number < least:
        raise MarketError(f"{what} is {quote(value)}. Use a whole number, {least} or more.")
    return number


def seats(value: object, what: str) -> int:
    return min(whole(value, what), MOST_SEATS)


def seconds(value: object, what: str) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not float(value) > 0:
        raise MarketError(f"{what} is {quote(value)}. Use a number above 0.")
    return float(value)


def plain(number: Exact) -> Number:
    """The most ordinary type that loses nothing: int, then float, then Decimal, then Fraction."""
    if number.denominator == 1:
        return int(number)
    places = number.denominator.bit_length()
    if 10**places % number.denominator:
        return number
    digits = str(number.numerator * 10**places // number.denominator)
    zeros = len(digits) - len(digits.rstrip("0"))
    decimal = Decimal(f"{digits.rstrip('0')}e{zeros - places}")
    nearest = float(decimal)
    return nearest if math.isfinite(nearest) and Decimal(repr(nearest)) == decimal else decimal
