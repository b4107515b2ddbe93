"""A pickle of `lambdify` names the class of each part of its formula by module, so those modules keep their places.

The pickle was written by release 3. It holds Φ, a root, a chain's chance, and a mean time under a lognormal clock.
"""

import pickle
from pathlib import Path

import mpmath as mp

from support import close


def test_a_function_of_our_own_classes_loads():
    function = pickle.loads(Path(__file__).with_name("own_classes_of_release_3.pickle").read_bytes())
    chain = mp.matrix([[-2, 2, 0, 0], [1, -3, 2, 0], [0, 2, -4, 2], [0, 0, 0, 0]])
    mean = mp.quad(lambda u: mp.exp(-u) * mp.ncdf(-mp.log(u)), [0, 0.1, 1, 10, 60])
    close(function(2.0, 8.0), [mp.ncdf(-2), 2, mp.expm(8 * chain)[0, 3], mean], 1e-10)
