"""Sends the API requests that schemathesis makes from its OpenAPI document."""

import subprocess
import sys
import unittest
from pathlib import Path

from office import office

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"

# Most requests then name something that exists.
EXISTING = """[parameters]
"path.index" = "T"
"path.date" = "2024-05-09"
"path.commit" = 11
"path.event" = "7.3"
"""


class Schema(unittest.TestCase):
    def test_no_request_gives_a_server_error_or_an_undescribed_answer(self):
        for settings in ["", EXISTING]:
            with self.subTest(settings=settings), office() as made:
                made.run("correct", "--instrument", "A", "--date", "2024-05-09", "--set", "close=110", "--reason", "x")
                (made.folder / "schemathesis.toml").write_text(settings)
                command = [Path(sys.executable).with_name("schemathesis"), "run", f"{made.url}/api/v1/openapi.json"]
                command += ["--header", f"Authorization: Bearer {made.checker}", "--checks", CHECKS]
                # The stream has no end.
                command += ["--exclude-path", "/api/v1/stream", "--phases", "coverage,fuzzing"]
                command += ["--max-examples", "40", "--seed", "1", "--no-color"]
                done = subprocess.run(command, cwd=made.folder, capture_output=True, text=True, check=False)
                self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
                print(*(line for line in done.stdout.splitlines() if "generated," in line))
                made.run("verify")
