"""What all figures and pages are made of."""
