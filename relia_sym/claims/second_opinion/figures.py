"""The numbers that a printed figure may stand for."""

import re
from fractions import Fraction

_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"


def may_stand_for(printed: str, number: Fraction) -> bool | None:
    """Whether any reading of the text, as arithmetic, gives the number; None if it is no plain arithmetic."""
    with_a_point = re.sub("(?<=[0-9])[·⋅](?=[0-9])", ".", printed, count=1)
    if with_a_point != printed and may_stand_for(with_a_point, number):
        return True
    text = re.sub(f"[{_RAISED}]+", lambda power: "^" + power[0], printed.lower())
    text = text.translate(str.maketrans(f"{_RAISED}−–‒е×·⋅x", "0123456789+----e****", "(){}'’_"))
    text = "".join(text.split()).replace("**", "^").replace("e", "*10^").replace("%", "*0.01").replace("‰", "*10^-3")
    values = {Fraction(-1 if text.startswith("-") else 1)}
    for factor in text.lstrip("+-").split("*"):
        if not (found := re.fullmatch(r"([.,]?[0-9][0-9.,]*)(?:\^?([-+][0-9]{1,4})|\^([0-9]{1,4}))?", factor)):
            return None
        *groups, last = re.split("[.,]", found[1])
        whole, power = int("".join(groups) + last), int(found[2] or found[3] or 1)
        readings = {Fraction(whole) ** power, Fraction(whole, 10 ** len(last) if groups else 1) ** power}
        # A copy often loses the raising of an exponent, and prints 10⁵ as 105.
        readings |= {Fraction(10) ** int(factor[2:])} if re.fullmatch("10[0-9]{1,3}", factor) else set()
        values = {value * reading for value in values for reading in readings}
    return number in values
