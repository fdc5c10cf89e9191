"""How numbers, missing values and assay limits are written in text."""

from string import ascii_uppercase

# The patterns suit both Python's and Arrow's regular expressions.
NUMBER = r"[+-]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?|(?i:inf|infinity))"
IDENTIFIER = r"0[0-9]+|[0-9]{16,}"  # digits that would not survive as a number
BOUND = r"(<=|>=|<|>|≤|≥) *"  # before a number, as in <0.5
BOUNDED = f"{BOUND}({NUMBER})"
BELOW_LIMIT = ("BLQ", "BLOQ", "BQL", "BLD", "BDL", "LLOQ", "<LLOQ", "<LOQ", "<LOD", "<LLOD")
ABOVE_LIMIT = ("ALQ", "AQL", "ULOQ", ">ULOQ", ">ULQ")
# Among numbers these mean missing, in any letter case. Among words, NA may be North America.
MISSING = (
    *("", ".", "._", "NA", "N/A", "#N/A", "#NV", "<NA>", "NAN", "NULL"),
    *(f".{letter}" for letter in ascii_uppercase),
)
