version: 1
extends: deap
name: deap
evaluation: {folds: 2, permutations: 20, across_participants: false}
studies: [{selectors: {by: [pearson], keep: 4}}]
group_studies: [mean_selectors]
