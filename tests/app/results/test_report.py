import os
import subprocess

import pandas as pd
from bs4 import BeautifulSoup

from acquisition.streams.packets import log_entry
from tests.acquisition.simulated import START_S, file_bytes, packets
from tests.app.outputs import summary
from tests.conftest import require

LABEL = '=1+<img src=x onerror="document.title=1">$\\frac$'
NOTE = "</td><script>document.body.remove()</script>"


def in_browser(page, folder):
    require("chromium")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", f"--user-data-dir={folder}"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shown = subprocess.run(["chromium", *flags, "--dump-dom", page.as_uri()], capture_output=True, check=True)
    return BeautifulSoup(shown.stdout, "html.parser")


def test_the_page_stands_alone_and_users_text_stays_text(erpscope, tmp_path):
    (tmp_path / "a.xdf").write_bytes(
        file_bytes([*packets(60, range(3, 55, 4), label=LABEL), log_entry(START_S + 9, "note", text=NOTE)])
    )
    assert (
        erpscope(
            "analyze", tmp_path / "a.xdf", "--out", tmp_path / "out", "--set", "erp.reference=average"
        ).returncode
        == 0
    )
    page = in_browser(tmp_path / "out/report.html", tmp_path / "browser")
    assert not page.find_all(["script", "link"])
    assert [image["src"][:26] for image in page.find_all("img")] == ["data:image/svg+xml;base64,"] * 3
    for words in (
        LABEL,
        NOTE,
        "Is the signal good?",
        "re-referenced to average",
        "windows of 35 samples",
        "P3",
    ):
        assert words in page.text
    assert list(summary(tmp_path / "out")["conditions"]) == [LABEL]
    for name in "erp.csv", "gw6.csv", "trials.csv", "measures.csv":
        assert set(pd.read_csv(tmp_path / "out" / name).condition) == {"'" + LABEL}


def test_with_no_markers_there_is_a_quality_report(erpscope, tmp_path):
    (tmp_path / "a.xdf").write_bytes(file_bytes(packets(10, faults=("flat:T8",))))
    assert erpscope("analyze", tmp_path / "a.xdf", "--out", tmp_path / "out").returncode == 0
    page = BeautifulSoup((tmp_path / "out/report.html").read_bytes(), "html.parser").text
    assert "T8: flat" in page
    assert "only the signal's quality was judged" in page
