import os
import webbrowser

from scenarios.cli.browser import open_page


def test_what_a_browser_prints_stays_out_of_the_output(tmp_path, monkeypatch, capfd):
    monkeypatch.setattr(webbrowser, "open", lambda _: os.write(1, b"Opening a tab") > 0)
    assert open_page(tmp_path / "report.html")
    os.write(1, b"{}")
    assert capfd.readouterr() == ("{}", "Opening a tab")
