"""The signals of each class over time and frequency, as Boot (2009, section 3.1) looked at them."""
