"""Tables of normative ratings, and the choice of stimuli from them."""
