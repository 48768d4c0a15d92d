"""Opens what nltc writes in other people's readers: pandas, PyYAML and a JSON Schema validator.

Usage: check_readers.py SCHEMA FRESH_REPORT STORED_REPORT...
"""

import json
import re
import sys
from pathlib import Path
from typing import Any

import jsonschema
import pandas
import yaml

ROOT = Path(__file__).parent.parent
# The columns after this one are present only if a point has a value for them.
LAST_USUAL_COLUMN = "converse_gap_db"


def documented_columns() -> list[str]:
    section = (ROOT / "docs/formats.md").read_text().split("## results.parquet")[1].split("\n## ")[0]
    first_cells = re.findall(r"^\| (`.*?) \|", section, re.MULTILINE)
    return re.findall(r"`(\w+)`", " ".join(first_cells))


def check_table(report: Path, results: dict[str, Any], is_fresh: bool) -> None:
    table = pandas.read_parquet(report / "results.parquet")
    documented = documented_columns()
    usual = documented[: documented.index(LAST_USUAL_COLUMN) + 1]
    # A stored report lacks the columns that were added after it was written.
    expected = [column for column in usual if is_fresh or column in table.columns]
    assert list(table.columns[: len(expected)]) == expected, list(table.columns)
    assert set(table.columns[len(expected) :]) <= set(documented[len(usual) :]), list(table.columns)
    assert list(pandas.read_csv(report / "results.csv").columns) == list(table.columns)
    users = [user for point in results["points"] for user in point["users"]]
    for column in ("code", "frames", "ber_upper", "gap"):
        assert list(table[column]) == [user[column] for user in users], column


def check_code_file(report: Path, code: dict[str, Any], is_fresh: bool) -> None:
    written = yaml.safe_load((report / code["file"]).read_text())
    if not code["encoders"]:
        assert written["format"] <= 7
        return
    is_plain = len(code["degrees"]) < 2 and code["outer_corrects"] is None and not code.get("matcher")
    assert written["format"] == 6 if is_fresh else written["format"] <= 6
    for side, encoder in enumerate(code["encoders"]):
        assert written["trellis"][side] == {"feedback": encoder["feedback"], "inputs": encoder["inputs"]}
        assert [[row.split() for row in table["rows"]] for table in written["tables"][side]] == encoder["tables"]
        masks = written["puncture"]["masks"][side].split()
        assert masks[: len(encoder["masks"])] == encoder["masks"] and len(masks) == encoder["mask_count"]
        input_bits = len(written["interleaver"]["order"].split()) * len(encoder["inputs"])
        assert input_bits == code["info_bits"] if is_plain else input_bits > code["info_bits"]


def check_schema(path: Path) -> None:
    validator = jsonschema.Draft7Validator(json.loads(path.read_text()))
    manifests = [*ROOT.glob("experiments/*.yaml"), *ROOT.glob("experiments/records/*.yaml")]
    for manifest in [*manifests, ROOT / "templates/starter.yaml", ROOT / "tests/fixtures/everything.yaml"]:
        validator.validate(yaml.safe_load(manifest.read_text()))
    assert not validator.is_valid({"codes": {"c": {"info_bist": 1}}})


def main() -> None:
    check_schema(Path(sys.argv[1]))
    for index, report in enumerate(map(Path, sys.argv[2:])):
        results = json.loads((report / "results.json").read_text())
        check_table(report, results, is_fresh=index == 0)
        for code in results["codes"]:
            if code["file"]:
                check_code_file(report, code, is_fresh=index == 0)
        print(f"{report}: opens in pandas and PyYAML")


if __name__ == "__main__":
    main()
