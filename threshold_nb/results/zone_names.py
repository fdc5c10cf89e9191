"""What a trial can say of the subjects in some range of a biomarker."""

SHOWN = "benefit shown"
SMALL = "benefit under the margin"  # it is shown, and a worthwhile one is ruled out
UNDECIDED = "undecided"
RULED_OUT = "benefit ruled out"  # that is, a worthwhile one
ZONES = (SHOWN, SMALL, UNDECIDED, RULED_OUT)

# A colour and a hatching for each, so that they also differ in grey.
SHADES = {
    SHOWN: ("#cdebe0", None),
    SMALL: ("#cdebe0", "////"),
    UNDECIDED: ("#f0f0f0", None),
    RULED_OUT: ("#f8dfcf", "////"),
}
