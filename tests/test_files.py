"""What all of the station's own formats share."""

import pytest

from groundstation.aircraft import load_profile
from groundstation.errors import BadInputError
from groundstation.jobs.spec import read_job_spec


def test_an_endless_number_in_toml_is_refused(tmp_path):
    (tmp_path / "p.toml").write_text(f"mass_kg = {'9' * 5000}")
    with pytest.raises(BadInputError, match="endless number"):
        load_profile(tmp_path / "p.toml")


@pytest.mark.parametrize("name", ["a\\u0000.csv", "x" * 300 + ".csv"], ids=["a null", "too long"])
def test_a_job_that_names_an_impossible_file_is_refused(tmp_path, name):
    (tmp_path / "job.toml").write_text(f'plots = "{name}"')
    with pytest.raises(BadInputError, match=r"Cannot read|does not exist"):
        read_job_spec(tmp_path / "job.toml")


def test_a_profile_with_an_impossible_name_is_refused():
    with pytest.raises(BadInputError, match=r"no aircraft profile .{,400}$"):
        load_profile("x" * 5000)


@pytest.mark.parametrize("line", ["{} = 1", 'axes = "{}"', 'encoding = "{}"'])
def test_a_long_key_or_value_is_not_quoted_whole(tmp_path, line):
    (tmp_path / "job.toml").write_text('plots = "p.csv"\n' + line.format("x" * 5000))
    with pytest.raises(BadInputError, match=r"^.{,999}$"):
        read_job_spec(tmp_path / "job.toml")
