import math

import numpy as np
import pytest
from helpers import (
    ANY_ANGLE,
    CLIFFORD,
    CLIFFORD_T,
    assert_same_state,
    circuit_of,
    distance,
    operator_of,
    random_circuit,
)
from qiskit.quantum_info import random_statevector

import qobf


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct", "universal"])
@pytest.mark.parametrize("seed", range(6))
def test_clifford_t_circuits_come_out_exactly(layout, seed):
    circuit = random_circuit(1 + seed % 3, 10, CLIFFORD_T, seed)
    actual, program = operator_of(circuit, layout=layout)
    assert program.report.error_bound == 0
    assert distance(actual, circuit) < 1e-11


@pytest.mark.parametrize("layout", ["layered", "direct"])
@pytest.mark.parametrize("precision", [1e-2, 1e-5, 1e-9])
@pytest.mark.parametrize("seed", range(2))
def test_the_error_is_within_the_bound_and_the_bound_within_the_precision(layout, precision, seed):
    circuit = random_circuit(2, 20, ANY_ANGLE, seed)
    actual, program = operator_of(circuit, layout=layout, precision=precision)
    assert 0 < program.report.error_bound <= precision
    assert distance(actual, circuit) <= program.report.error_bound + 1e-11


def test_universal_synthesises_other_angles():
    circuit = circuit_of(1, ("rz", 0.3, 0))
    actual, program = operator_of(circuit, layout="universal", precision=1e-2)
    assert distance(actual, circuit) == pytest.approx(program.report.error_bound)


@pytest.mark.parametrize(
    ("angle", "stages"),
    [(math.pi / 2, 0), (math.pi / 4, 2), (0.7853981634, 2), (3 * math.pi / 64, 6)],
)
def test_layered_takes_the_fewest_stages(angle, stages):
    program, _ = qobf.obfuscate(circuit_of(1, ("p", angle, 0)), security=4)
    assert program.public.shape.stages == stages


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct"])
def test_a_small_real_rotation_does_not_vanish(layout):
    actual, _ = operator_of(circuit_of(1, ("rz", 1e-5, 0)), layout=layout)
    assert np.angle(actual[1, 1] / actual[0, 0]) == pytest.approx(1e-5, abs=2e-6)


def test_phases_that_meet_on_a_wire_share_a_layer():
    gates = [("p", 0.3, 0), ("cx", 0, 1), ("x", 0), ("p", 0.3 - math.pi / 4, 0), ("cz", 0, 1)]
    shape = qobf.obfuscate(circuit_of(2, *gates), security=4)[0].public.shape
    assert (shape.size, shape.stages) == (1, 2)


def test_layered_has_the_number_of_blocks_that_the_formula_gives():
    public = qobf.obfuscate(random_circuit(4, 40, ANY_ANGLE, 3), security=4)[0].public
    assert (
        public.blocks == public.queries == 4 * (public.shape.size * (public.shape.stages + 2) + 2)
    )


@pytest.mark.parametrize(
    ("options", "names"),
    [
        ({"layout": "layered", "pad_to": 12, "stages": 26}, ANY_ANGLE),
        ({"layout": "compact", "pad_to": 200}, ANY_ANGLE),
        ({"layout": "universal", "pad_to": 24}, CLIFFORD_T),
    ],
)
def test_different_circuits_of_one_shape_have_equal_public_parts(options, names):
    circuits = [random_circuit(3, 9, names, 1), random_circuit(3, 4, CLIFFORD, 2), circuit_of(3)]
    pairs = [qobf.obfuscate(c, seed=seed, **options) for seed, c in enumerate(circuits)]
    assert pairs[0][0].public == pairs[1][0].public == pairs[2][0].public
    state = random_statevector(8, seed=1)
    for circuit, pair in zip(circuits, pairs, strict=True):
        assert_same_state(qobf.evaluate(*pair, state).state, state.evolve(circuit))


def test_the_direct_layout_shows_its_gates():
    one, other = (circuit_of(2, ("cx", *wires)) for wires in ((0, 1), (1, 0)))
    publics = [qobf.obfuscate(c, security=4, layout="direct")[0].public for c in (one, other)]
    assert publics[0].shape == publics[1].shape
    assert publics[0] != publics[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pad_to": 1}, "smallest size that fits is 2"),
        ({"pad_to": 2, "layout": "universal"}, "smallest size that fits is 3"),
        ({"stages": 1}, "fewest that fit are 2"),
        ({"stages": 99}, "from 0 to 40"),
        ({"stages": 2, "layout": "direct"}, "Only the layered"),
        ({"pad_to": 9, "layout": "direct"}, "hides nothing"),
        ({"layout": "flat"}, "no layout 'flat'"),
        ({"precision": 0}, "precision must be"),
        ({"precision": math.nan}, "precision must be"),
        ({"security": 0}, "security parameter must be"),
        ({"seed": np.random.default_rng(1)}, "seed must be a whole number"),
        ({"limits": None}, "qobf.Limits"),
        ({"params": [0.3]}, "must be a dict"),
        ({"regime": "loose"}, "no regime"),
        ({"device": "real"}, "no device"),
        ({"security": 10**6}, "limit of 4,096"),
        ({"pad_to": 10**12}, "queries, past the limit"),
    ],
)
def test_a_bad_option_is_refused_with_its_cause(options, message):
    with pytest.raises(qobf.InputError, match=message):
        qobf.obfuscate(circuit_of(1, ("t", 0), ("h", 0), ("t", 0)), **options)


@pytest.mark.parametrize("layout", ["layered", "compact", "packed", "direct"])
def test_a_precision_beyond_doubles_is_refused(layout):
    with pytest.raises(qobf.InputError, match="precision"):
        qobf.obfuscate(circuit_of(1, ("rz", 0.3, 0)), layout=layout, precision=1e-16)
