version: 1
name: deap
description: What a deap session gets by default, which is de-lille.
extends: de-lille
