"""One validation, entered by the browser test and by the API test, and worked out by hand.

Precision: each sample has s² = 0.02/3 (mg/kg)², so u(P) = 0.08165 mg/kg.
CRM: mean 4.9, s = 0.1, n = 3, against 5.0 ± 0.2 (k = 2). R̄m = 0.98, t < 2: case 1.
Ruggedness: D = 0.4 for time (significant), and 0 for brand, whose u is from Eq. 4.30.
"""

import math

PRECISION = [
    (sample, str(batch), centre + offset)
    for sample, centre in (("Low", 2), ("Mid", 5), ("High", 9))
    for batch, offset in enumerate((-0.1, 0, 0, 0.1), 1)
]
CRM = [4.8, 4.9, 5.0]
RUNS = [5.2] * 4 + [4.8] * 4

_recovery = 0.98 * math.hypot(0.1 / math.sqrt(3) / 4.9, 0.1 / 5)
_time = 0.4 / 20 * 5 / math.sqrt(3) / 5
_brand = math.sqrt(2) * 2.262157 * 0.08 / (2 * 1.96) / 5
U_AT_2 = 2 * math.sqrt(0.02 / 3 + 2**2 * (_recovery**2 + _time**2 + _brand**2))
STATEMENT = "2.00 ± 0.20 mg/kg"
assert f"{U_AT_2:.2f}" == "0.20"
