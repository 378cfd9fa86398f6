"""Reading what people type, and the errors they get. Private."""
