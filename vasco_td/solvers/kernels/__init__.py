"""The compiled inner loops.

Hot loops take the number of gases as an argument and are inlined twice: once with the constant
`USUAL`, which unrolls them, and once for any other number.
"""

USUAL = 4
