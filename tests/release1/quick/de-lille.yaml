version: 1
extends: de-lille
name: de-lille
evaluation: {folds: 2, permutations: 20}
studies: [{selectors: {by: [pearson, mrmr], keep: 4}}]
group_studies: [mean_selectors, {selectors_across: {by: [pearson], keep: 4}}]
