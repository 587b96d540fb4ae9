from pathlib import Path

import pytest

from jsshybrid import InputError
from jsshybrid.engine.methods import METHODS
from jsshybrid.engine.parameter_files import read_config

ROOT = Path(__file__).parents[2]
Tssa = METHODS["tssa"].parameters


def test_text_is_converted_to_the_declared_type():
    given = Tssa.from_mapping({"max-elite": "7", "temp": "250", "tabu_length": "auto"})
    assert (given.max_elite, given.temp, given.tabu_length) == (7, 250.0, None)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"elite": 3}, "unknown parameter 'elite'.*max_elite"),
        ({"max_elite": 0}, "at least 1"),
        ({"max_elite": 2.5}, "a whole number"),
        ({"max_elite": True}, "a whole number"),
        ({"temp": "nan"}, "temp must be"),
        ({"neighbourhood": "N9"}, "one of N1, N5"),
    ],
)
def test_bad_parameters_are_refused_by_name(values, cause):
    with pytest.raises(InputError, match=cause):
        Tssa.from_mapping(values)


@pytest.mark.parametrize(
    "path", [*ROOT.glob("heuristics/*.toml"), *ROOT.glob("models/*.toml")], ids=lambda p: p.stem
)
def test_every_parameter_file_fits_its_method(path):
    config = read_config(path)
    parameters = config.method.parameters.from_mapping(config.parameters)
    assert all(hasattr(parameters, key) for key in config.parameters)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_parameter_file_may_come_from_notepad(tmp_path, encoding):
    path = tmp_path / "mine.toml"
    path.write_bytes('method = "tssa"\r\n[parameters]\r\ntemp = 2\r\n'.encode(encoding))
    assert read_config(path).parameters == {"temp": 2}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("format_version = 2", "newer"),
        ('format_version = "1"', "must be a number from 1, not '1'"),
        ("temp = 3", r"under \[parameters\]"),
        ("a =", "TOML"),
        pytest.param("a = " + "[" * 5000, "nested too deeply", id="deep list"),
        # Newer versions of tomllib refuse these two themselves.
        pytest.param(
            f"[parameters.tenure{'.a' * 2000}]", "(one value|too deeply)", id="deep table"
        ),
        pytest.param(f"[format_version{'.a' * 2000}]", "(a number|too deeply)", id="deep version"),
        pytest.param("a = " + "9" * 5000, "too long a number", id="long number"),
        ("[parameters]\nmax_elite = 3", "so hybrid is assumed; unknown parameter 'max_elite'"),
    ],
)
def test_a_bad_parameter_file_is_refused(tmp_path, text, cause):
    path = tmp_path / "bad.toml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"bad.toml.*{cause}"):
        read_config(path)


def test_a_file_without_a_method_says_which_is_assumed(tmp_path, caplog):
    path = tmp_path / "mine.toml"
    path.write_text("[parameters]\npopulation = 30")
    assert read_config(path, METHODS["brkga"]).method.name == "brkga"
    assert not caplog.records
    assert read_config(path).method.name == "hybrid"
    assert "names no method, so hybrid is assumed" in caplog.text
