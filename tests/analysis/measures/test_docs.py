import re
from pathlib import Path

from mien.analysis.recipes import catalog
from mien.analysis.recipes.measures import Measure
from mien.analysis.recipes.registry import options_model
from mien.analysis.recipes.schema import load_recipe

PAGE = (Path(__file__).parents[3] / "docs" / "effects.md").read_text(encoding="utf-8")


def test_the_recipes_and_contrasts_on_the_page_are_valid(tmp_path):
    recipes = re.findall(r"```yaml\n(.*?)```", PAGE, re.DOTALL)
    for text in recipes:
        (tmp_path / "recipe.yaml").write_text(text, encoding="utf-8")
        assert load_recipe(tmp_path / "recipe.yaml").contrasts
    assert recipes


def test_every_step_and_option_is_described():
    options = [option for name in catalog.CLEANING for option in options_model("CLEANING", name).model_fields]
    assert [name for name in [*catalog.CLEANING, *options, *Measure.model_fields] if f"`{name}" not in PAGE] == []
