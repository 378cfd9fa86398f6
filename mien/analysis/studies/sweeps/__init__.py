"""Which electrode pair, or which frequency band, tells the classes apart best."""
