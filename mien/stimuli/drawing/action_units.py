"""What each action unit of Ekman and Friesen's FACS does to a drawn face, in radii of its head."""

from collections.abc import Mapping

Pose = Mapping[str, float]

MOVES: dict[int, Pose] = {
    1: {"inner_brow": 0.15, "mid_brow": 0.08, "upper_lid": 0.02},
    2: {"outer_brow": 0.08, "mid_brow": 0.13, "upper_lid": 0.05, "lower_lid": -0.04},
    4: {"inner_brow": -0.19, "mid_brow": -0.09, "outer_brow": 0.05, "upper_lid": -0.04, "frown": 1},
    5: {"upper_lid": 0.07},
    6: {"lower_lid": 0.07, "crows_feet": 1},
    7: {"lower_lid": 0.05, "upper_lid": -0.03},
    9: {"inner_brow": -0.08, "upper_lip": 0.05, "nose_wrinkle": 1},
    10: {"upper_lip": 0.11, "folds": 1},
    12: {"corner": 0.17, "mouth_width": 0.19, "upper_lip": -0.11, "lower_lip": -0.11, "dimples": 1},
    14: {"mouth_width": 0.05, "dimples": 1},
    15: {"corner": -0.15, "mouth_width": 0.07, "upper_lip": 0.04, "lower_lip": 0.04},
    17: {"upper_lip": 0.07, "lower_lip": 0.07, "chin": 1},
    18: {"mouth_width": -0.2, "upper_lip": 0.08, "lower_lip": -0.08},
    20: {"mouth_width": 0.22, "corner": -0.03},
    23: {"mouth_width": -0.12},
    24: {"mouth_width": -0.04, "pressed": 1},
    25: {"upper_lip": 0.04, "lower_lip": -0.07},
    26: {"upper_lip": 0.05, "lower_lip": -0.18, "corner": -0.04},
    27: {"upper_lip": 0.1, "lower_lip": -0.32, "corner": -0.09, "mouth_width": -0.05},
    43: {"left_shut": 1, "right_shut": 1},
    45: {"left_shut": 1, "right_shut": 1, "lashes": 1},
    46: {"right_shut": 1},
    50: {"upper_lip": 0.11, "lower_lip": -0.17, "mouth_width": -0.07, "voice": 1},
    61: {"gaze_x": -1},
    62: {"gaze_x": 1},
    63: {"gaze_y": 1},
    64: {"gaze_y": -1},
}
