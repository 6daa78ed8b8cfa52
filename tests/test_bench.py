import json
import subprocess
import sys
from pathlib import Path


def test_the_benchmark_runs_and_its_answers_agree(tmp_path):
    command = [sys.executable, "-m", "bench", "--quick", "--out", tmp_path]
    subprocess.run(command, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    data = json.loads((tmp_path / "results.json").read_text())
    assert data["disagreement"] < 1e-21 and data["devices"][0]["model"]
    assert all("factor" in row or row["skipped"] for row in data["headline"].values())
    assert (tmp_path / "results.png").exists() and "DGEMM" in (tmp_path / "results.md").read_text()
