import runpy
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[1] / "examples").glob("*.py"))
EXPECTED = {
    "01": "-4.9933510777800173626",
    "02": "2191.1 cm^-1",
    "03": "-2.84765625000000000000",
    "04": "0.1300878971013404268",
    "05": "-2.61485",
    "06": "polarisability 1.38319",
    "07": "einstein_a 1.7989",
    "08": "-0.262005",
    "09": "-2.1752293782367",
    "10": "j)",
    "11": "Li+ 2^3P 0 -5.0277156",
    "12": "L = 2: 103 eV",
    "13": "-0.77786763",
    "14": "total 2767",
    "15": "413.0383",
}


@pytest.mark.parametrize("script", EXAMPLES, ids=lambda script: script.stem)
def test_example(script, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sys.argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert EXPECTED[script.name[:2]] in capsys.readouterr().out
