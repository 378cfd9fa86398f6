"""What is drawn, as pixels."""
