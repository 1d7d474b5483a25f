import pytest

from qobf import InputError
from qobf.support.errors import whole


@pytest.mark.parametrize("bits", [0, 1, 64])
def test_a_number_must_fit_in_its_bits_even_if_there_are_none(bits):
    assert whole(2**bits - 1, "The input", bits=bits) == 2**bits - 1
    with pytest.raises(InputError, match=rf"The input .* below 2\^{bits}, not {2**bits}"):
        whole(2**bits, "The input", bits=bits)
