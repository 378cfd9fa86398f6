"""Recordings of any format, as sessions in MNE."""
