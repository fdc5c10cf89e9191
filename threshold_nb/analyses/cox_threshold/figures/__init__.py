"""The figures of a Cox threshold analysis, each caption beside its drawing."""
