_HERE = "mien.analysis"

STEPS = {
    "assume_channels": f"{_HERE}.steps.naming:AssumeChannels",
    "emg_onset": f"{_HERE}.steps.onset:EmgOnset",
    "filter_bank_csp": f"{_HERE}.steps.csp:filter_bank_csp",
    "log_density": f"{_HERE}.steps.facial:LogDensity",
    "log_power_ratio": f"{_HERE}.steps.facial:LogPowerRatio",
    "gaze_steps": f"{_HERE}.steps.facial:GazeSteps",
    "pairwise_lda": f"{_HERE}.steps.pairwise:PairwiseLda",
    "pairwise_csp_lda": f"{_HERE}.steps.csp:pairwise_csp_lda",
    "best_pair_lda": f"{_HERE}.sweeps.choosing:BestPairLda",
    "best_band_csp_lda": f"{_HERE}.sweeps.choosing:best_band_csp_lda",
    "two_stage_svm": f"{_HERE}.steps.two_stage:TwoStageSvm",
}
STUDIES = {
    "two_spaces": f"{_HERE}.sweeps.studies:two_spaces",
    "pair_sweep": f"{_HERE}.sweeps.studies:pair_sweep",
    "band_sweep": f"{_HERE}.sweeps.studies:band_sweep",
    "evoked_potentials": f"{_HERE}.waveforms.evoked:evoked_potentials",
    "time_frequency": f"{_HERE}.waveforms.spectral:time_frequency",
    "fewer_channels": f"{_HERE}.comparisons.fewer_channels:fewer_channels",
}
GROUP_STUDIES = {"group_comparisons": f"{_HERE}.comparisons.group:group_comparisons"}
