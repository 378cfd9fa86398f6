import numpy as np
import pandas as pd

from mien.analysis.effects.terms import Term, as_names


def test_a_level_in_single_precision_is_found_by_its_name():
    table = pd.DataFrame({"valence": np.float32([1, 2, np.nan])})
    assert as_names(table["valence"])[0] == "1"
    assert Term("valence", "=", "1").holds(table).tolist() == [True, False, False]
