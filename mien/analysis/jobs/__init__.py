"""Many independent jobs: where they run, and what is remembered of them."""
