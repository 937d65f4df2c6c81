"""Broad roles from who pays whom.

An account takes the role whose usual payments and receipts are most like its own. That depends on the roles of the
accounts that it deals with, so the choice is repeated until it settles, from several first guesses.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from walras.tables.numbers import Floats

# A sector counts as a commodity, and stocks as investment, until the broad roles are known.
_CODES = {
    "A": "activity",
    "C": "commodity",
    "M": "margin",
    "F": "factor",
    "H": "household",
    "E": "enterprise",
    "G": "government",
    "T": "tax",
    "S": "savings",
    "I": "investment",
    "W": "rest_of_world",
}
BROAD = tuple(_CODES.values())

# A role, whom it pays, and who pays it, in assumed percentages. 0 is possible but rare; what is absent counts against.
_PROFILES = (
    ("A", "C50 F48 T2 G0 S0 A0 W0", "C97 H3 W0 A0"),
    ("A", "C88 F11 T1 G0 S0 A0 W0", "C99 H1 W0 A0"),
    ("A", "C10 F89 T1 G0 S0 A0 W0", "C70 H30 W0 A0"),
    ("C", "A78 W12 M6 T4 G0 C0", "A45 H28 S7 W10 G5 M3 I2 E0 C0"),
    ("C", "A90 W5 M3 T2 G0 C0", "A10 H10 S20 W20 G20 M10 I10 E0 C0"),
    ("C", "A4 W88 M4 T4 G0 C0", "A50 H30 S15 W1 G2 I2 M0 E0 C0"),
    ("C", "C42 F43 W12 T3 G0 M0 S0", "C40 H30 S10 W11 G7 I2 M0 E0"),
    ("M", "C100 M0", "C100 M0"),
    ("F", "H90 E5 W2 T1 G1 S1", "A99 W1 G0"),
    ("F", "H20 E70 W3 T2 G3 S2", "A98 W2 G0"),
    ("F", "H80 E15 W2 T1 G1 S1", "C99 W1 G0"),
    ("H", "C78 T7 S9 G2 H1 A1 W1 E1", "F72 E17 G7 W3 H1"),
    ("H", "C88 T2 S3 G1 H1 A4 W1 E0", "F35 E25 G30 W8 H2"),
    ("H", "C70 G15 S15 T0 H0 A0 W0 E0", "F94 G4 E1 W1 H0"),
    ("E", "H50 S30 T12 G5 W3 E0 C0", "F90 G5 H3 W2 E0"),
    ("G", "C66 S12 H15 E4 W3 G0 F0 T0 I0 A0", "T82 W6 E4 H4 F4 G0 C0 A0 S0"),
    ("G", "C68 S12 H15 E2 W3 G0 F0 T0 I0 A0", "H35 C35 A10 E10 W5 F5 T0 G0 S0"),
    ("G", "C85 S8 H5 E1 W1 G0 F0 T0 I0 A0", "T45 H45 E4 W4 F2 G0 C0 A0 S0"),
    ("T", "G100", "C100 A0 H0 E0 F0 W0 S0 I0 G0"),
    ("T", "G100", "A100 C0 H0 E0 F0 W0 S0 I0 G0"),
    ("T", "G100", "H55 E40 F5 A0 C0 W0 G0"),
    ("T", "G100", "F100 H0 E0 A0 C0"),
    ("S", "C94 I5 W1 G0 T0 S0", "H42 E25 G12 W18 F3 S0 A0 C0"),
    ("S", "I99 W1 C0 G0 S0", "H42 E25 G12 W18 F3 S0 A0 C0"),
    ("I", "C100 T0 W0 I0", "S100 G0 W0 I0"),
    ("W", "C80 S10 H4 G3 F2 E1 A0 T0 W0 I0", "C92 F3 G2 E1 H1 S1 A0 W0 I0"),
)
_ROUNDS = 12
_SHARPNESS = 25.0
_NAME_WEIGHT = 0.3
_STATED_WEIGHT = 10.0
_SEEDS = 8


def _weights(profile: str) -> list[float]:
    shares = {part[0]: int(part[1:]) / 100 for part in profile.split()}
    return [shares[code] ** 0.5 if code in shares else -0.7 for code in _CODES]


_WEIGHTS = np.array([_weights(pays) + _weights(receives) for _, pays, receives in _PROFILES])
_ROLE_OF_PROFILE = np.array([[role == code for code in _CODES] for role, _, _ in _PROFILES], dtype=float)


class Reading(NamedTuple):
    """Each account's broad role, and how usual that makes the payments: near 2 at best, more with apt names."""

    roles: list[str]
    fit: float


def read_pattern(values: Floats, named: Sequence[str | None], stated: Sequence[str | None]) -> Reading:
    """The broad roles that fit best.

    Args:
        values: [row, column] The payments.
        named: The role that each account's name suggests. The payments can outweigh it.
        stated: The roles that are certain.
    """
    sizes = np.abs(values)
    receipts, payments = (np.maximum(sizes.sum(axis=axis), np.finfo(float).tiny) for axis in (1, 0))
    pays, receives = sizes.T / payments[:, None], sizes / receipts[:, None]
    by_name, certain = (np.array([[role == each for each in BROAD] for role in roles]) for roles in (named, stated))
    bonus = ((_NAME_WEIGHT * by_name + _STATED_WEIGHT * certain) @ _ROLE_OF_PROFILE.T)[:, None]
    guesses = [np.where(certain.any(axis=1, keepdims=True), certain, by_name).astype(float)]
    # Nearly complete names are a good enough start, which saves most of the work.
    guesses += _guesses(sizes, pays, receives, 1 if by_name.any(axis=1).mean() > 0.9 else _SEEDS)

    def scores(beliefs: Floats) -> Floats:
        """[account, guess, profile] from beliefs by [account, guess, role]."""
        sides = [(side @ beliefs.reshape(len(side), -1)).reshape(beliefs.shape) for side in (pays, receives)]
        likeness = np.sqrt(np.concatenate(sides, axis=2)).reshape(-1, _WEIGHTS.shape[1]) @ _WEIGHTS.T
        return np.asarray(likeness.reshape(*beliefs.shape[:2], -1) + bonus)

    def settle(guesses: list[Floats]) -> tuple[Floats, float]:
        """The best end to these guesses: beliefs by [account, role], and their fit."""
        beliefs = np.stack(guesses, axis=1)
        for _ in range(_ROUNDS):
            likeness = scores(beliefs)
            top = likeness.max(axis=2, keepdims=True)
            odds = np.exp(_SHARPNESS * (likeness - top)) @ _ROLE_OF_PROFILE
            # Weak evidence moves a belief little. Moving part of the way keeps neighbours from swapping for ever.
            beliefs += 0.7 * np.clip(top / 1.5, 0, 1) ** 2 * (odds / odds.sum(axis=2, keepdims=True) - beliefs)
        beliefs = np.eye(len(BROAD))[beliefs.argmax(axis=2)]
        for _ in range(2):
            beliefs = _ROLE_OF_PROFILE[scores(beliefs).argmax(axis=2)]
        own = np.where(beliefs @ _ROLE_OF_PROFILE.T > 0, scores(beliefs), -np.inf).max(axis=2)
        fits = np.average(own - _STATED_WEIGHT * certain.any(axis=1, keepdims=True), axis=0, weights=np.sqrt(receipts))
        # Taxes reach government as factor incomes reach households. Only their size tells the two apart.
        taxes, factors = (receipts @ beliefs[:, :, BROAD.index(role)] for role in ("tax", "factor"))
        fits -= 0.3 * (taxes > factors)
        return beliefs[:, fits.argmax()], float(fits.max())

    beliefs, fit = settle(guesses)
    beliefs, fit = max((beliefs, fit), settle(_second_guesses(beliefs, pays)), key=lambda end: end[1])
    return Reading([BROAD[role] for role in beliefs.argmax(axis=1)], fit)


def _second_guesses(beliefs: Floats, pays: Floats) -> list[Floats]:
    """[account, role] Beliefs with production worked out afresh from all the factors, where one was used at first."""
    role = dict(zip(BROAD, beliefs.T, strict=True))
    producers = (pays @ role["factor"] > 0) & (pays @ (role["household"] + role["enterprise"] + role["savings"]) == 0)
    producers |= pays @ role["factor"] > 0.2
    goods = ~producers & (pays @ producers > 0.2) & (role["household"] == 0)
    guess = beliefs.copy()
    guess[producers], guess[goods] = np.eye(len(BROAD))[[BROAD.index("activity"), BROAD.index("commodity")]]
    return [guess]


def _guesses(sizes: Floats, pays: Floats, receives: Floats, count: int) -> list[Floats]:
    """[account, role] Beliefs that follow if a large account, which does not pay those who pay it, is a factor."""
    one_way = sizes.sum(axis=1) * (1 - np.sqrt(pays * receives).sum(axis=1)) ** 4
    guesses = []
    for factor in np.argsort(-one_way)[:count]:
        for producer in ("activity", "commodity"):
            guess = np.zeros((len(sizes), len(BROAD)))
            guess[receives[factor] > pays[factor], BROAD.index(producer)] = 1
            guess[receives[factor] < pays[factor], BROAD.index("household")] = 0.5
            guess[receives[factor] < pays[factor], BROAD.index("enterprise")] = 0.5
            guess[factor, BROAD.index("factor")] = 1
            guesses.append(guess)
    return guesses
