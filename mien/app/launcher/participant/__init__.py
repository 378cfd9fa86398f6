"""The participant's screen outside the tasks: their forms, and a calm page in place of the console."""
