"""What a treatment gains for a subject, in the endpoint's own units, along a biomarker."""
