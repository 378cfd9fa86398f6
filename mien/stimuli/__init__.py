"""The PsychoPy presenter and what it draws and plays. Private."""
