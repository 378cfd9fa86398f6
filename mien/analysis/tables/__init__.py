"""What recipes can name: one table to a family, each entry `module:attribute`, imported when it is used."""
