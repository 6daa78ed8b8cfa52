"""Run the jobs of 11_scan.toml into scan.csv and scan.tex."""

from pathlib import Path

import bipolar_gpu as bp

for row in bp.scan(Path(__file__).with_suffix(".toml"), "scan.csv"):
    print(row["system"], row["state"], row["screening"], row["energy"], row["status"])
