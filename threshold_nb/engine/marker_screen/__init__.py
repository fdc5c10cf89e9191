"""The cut-point test of many markers, with draws that they all share."""
