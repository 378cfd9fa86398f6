"""Recorder, markers, trigger ports, camera, signal quality and the simulated amplifier. Private."""
