"""Emotion from EEG, body and face: the methods of Oude Bos (2006), De Lille (2016) and Candra (2017)."""
