"""The predicted rates of the built-in experiments. docs/security.md says what each rests on."""

from collections.abc import Callable

from qobf.lab.games.experiment import Setting

Formula = Callable[[Setting], float | None]


def never(setting: Setting) -> float:
    return 0.0


def always(setting: Setting) -> float:
    return 1.0


def tamper(setting: Setting) -> float:
    """Over the key, a fixed error is uniform among the non-zero words. Count those that flip."""
    security = setting.code_security
    flipping = 1 << (2 * security if "check" in setting.without else security)
    return flipping / ((2 << 2 * security) - 1)


def tamper_z(setting: Setting) -> float:
    """With no CNOT to carry it to a Hadamard, a Z error on the last block does nothing."""
    return tamper(setting) if setting.public.steps[-2].cnots else 0.0


def tamper_hadamard(setting: Setting) -> float | None:
    """A tap is read after its Hadamard in half of all runs. Other gadgets have no formula."""
    return None if any(step.cnots for step in setting.public.steps) else tamper(setting) / 2


def erase(setting: Setting) -> float:
    """Under a pad the zero word is uniform: it passes λ checks, and has the wrong bit, by luck."""
    return 0.5 if setting.without & {"pad", "check"} else 0.5 ** (setting.code_security + 1)


def double_sign(setting: Setting) -> float:
    """A token state that was read in one basis gives a uniform word in the other."""
    return 1.0 if "token" in setting.without else 0.5**setting.security


def two_copies(setting: Setting) -> float:
    """Each copy must guess a valid word for each Hadamard, and the second needs a signature."""
    guesses = 2 * sum(len(step.hadamards) for step in setting.public.steps)
    checks = 0 if "check" in setting.without else guesses * setting.code_security
    return 0.5**checks * double_sign(setting)


def forge_label(setting: Setting) -> float:
    """The guess must be the one label that the adversary has not seen."""
    assert setting.parameters is not None
    return 1.0 if "labels" in setting.without else 0.5**setting.parameters.label_bits


def misplaced_label(setting: Setting) -> float:
    """Either of the two labels that belong in that place will do."""
    return min(1.0, 2 * forge_label(setting))


def read_labels(setting: Setting) -> float | None:
    """What plain outcomes give away depends on the circuits."""
    return None if "labels" in setting.without else 0.5


def coin_or(event: Callable[[Setting], float]) -> Formula:
    """For a distinguisher that says "real" on an event that only the real world has."""
    return lambda setting: (1 + event(setting)) / 2


def slip(safeguard: str, rate: Callable[[Setting], float]) -> Formula:
    """A coin with the safeguard on, and `rate` with it off. Other weakenings have no formula."""

    def formula(setting: Setting) -> float | None:
        return {frozenset(): 0.5, frozenset({safeguard}): rate(setting)}.get(setting.without)

    return formula


def bad_word(setting: Setting) -> float:
    """The guess is wrong only if the spoilt word passes the query that reads it."""
    security = setting.code_security
    return 1 - ((2 << security) - 1) / ((2 << 2 * security) - 1) / 2


def clear_outcomes(setting: Setting) -> float:
    """The guess is wrong only if every tap of the first circuit gives 0."""
    return 1 - 0.5 ** (setting.public.shape.size + 1)
