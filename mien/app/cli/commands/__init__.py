"""Each command's arguments. They import little, so that `--help` is quick."""
