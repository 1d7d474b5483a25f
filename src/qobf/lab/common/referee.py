"""What a sweep asks of a scheme's referee, which plays and judges the trials of an experiment."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from numbers import Real
from random import Random
from typing import Any

from qobf.circuits import CircuitSource
from qobf.lab.common.experiment import GUESSING, Experiment, Setting, blamed, safeguards
from qobf.support.errors import InputError
from qobf.support.limits import Limits

DEFAULT_LEVELS = range(1, 7)


@dataclass(frozen=True)
class Rules:
    """What a sweep chooses for all its trials. `without` names the safeguards to remove."""

    layout: str
    regime: str
    without: frozenset[str]
    limits: Limits


class Referee(ABC):
    """Plays the trials of one experiment. `levels` has the values of λ for a sweep that names none.

    `trivial` is the win rate if one pirate keeps the program and one guesses, in the game `piracy`.
    """

    levels = DEFAULT_LEVELS
    layout: str | None = None
    trivial: float | None = None

    def __init__(self, experiment: Experiment, rules: Rules) -> None:
        self._experiment = experiment
        self.without = rules.without | safeguards(experiment.without, [experiment.scheme])

    @abstractmethod
    def check(self, security: int) -> None:
        """Refuse a λ at which the trials cannot be played."""

    @abstractmethod
    def work(self, security: int) -> int:
        """Estimate the time that a trial takes, counted in queries on the fast device."""

    @abstractmethod
    def play(self, security: int, seed: int, trial: int) -> bool:
        """Play trial number `trial` at λ = `security`, and say whether the adversary wins.

        The three arguments fix all the trial's randomness, so any process may play it.
        """

    @abstractmethod
    def _setting(self, security: int) -> Setting: ...

    def predict(self, security: int) -> float | None:
        formula, setting = self._experiment.predicted, self._setting(security)
        with blamed(f"The prediction failed at λ = {security}"):
            rate = formula(setting) if formula else None
        if rate is not None and not (isinstance(rate, Real) and 0 <= float(rate) <= 1):
            raise InputError(f"The prediction at λ = {security} is {rate!r}, not a probability.")
        return None if rate is None else float(rate)

    def _circuits(self, rng: Random) -> list[CircuitSource]:
        circuit, other = self._experiment.circuit, self._experiment.other
        circuit = circuit(rng) if callable(circuit) else circuit
        return [circuit] if other is None else [circuit, other]

    def _run_adversary(self, view: Any) -> object:
        game, answer = self._experiment.game, self._experiment.adversary(view)
        if game in GUESSING and answer not in (0, 1):
            raise InputError(f"In the game `{game}` it must return 0 or 1, not {answer!r}.")
        return answer
