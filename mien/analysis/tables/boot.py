STEPS = {"pairwise_csp_lda": "mien.analysis.steps.csp:pairwise_csp_lda"}
