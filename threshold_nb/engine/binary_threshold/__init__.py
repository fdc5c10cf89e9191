"""A treatment effect on a response above a cut, in a biomarker that is measured with error."""
