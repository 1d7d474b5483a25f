"""The paper's three primitives, each usable alone.

They are written for study: nothing here runs in constant time.
"""

from qobf.crypto.authentication import AuthenticationKey
from qobf.crypto.code import CosetCode
from qobf.crypto.labels import Prf
from qobf.crypto.token import CosetState, TokenKey

__all__ = ["AuthenticationKey", "CosetCode", "CosetState", "Prf", "TokenKey"]
