"""The operations that a replay knows. Each makes one number from a row of operands."""

# These take a row of any length, but MULTIPLY two. DOT sums the products of consecutive pairs.
ADD, MULTIPLY, MAXIMUM, MINIMUM, ARGMAX, ARGMIN, DOT, ANY = range(8)
# These take two operands, and WHERE takes three.
SUBTRACT, DIVIDE, POWER, LESS, LESS_EQUAL, EQUAL, NOT_EQUAL, WHERE = range(8, 16)
# These take one.
NEGATIVE, CONJUGATE, REAL, IMAG, ABSOLUTE, SQRT, LOG1P = range(16, 23)
# This ends the replay unless its two operands are equal.
REQUIRE_EQUAL = 23
