"""Whether this computer can show and play a Plan."""
