from types import SimpleNamespace

from oscsim._support import progress


def test_a_log_gets_a_line_a_minute(monkeypatch, capsys):
    seconds = iter(range(1000))
    monkeypatch.delenv("TQDM_DISABLE")
    monkeypatch.delitem(progress.sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: next(seconds)))
    with progress.progress(150, " runs") as meter:
        for _ in range(150):
            meter.update()
    assert capsys.readouterr().err == "oscsim: 40% done in 01:00\noscsim: 80% done in 02:00\n"
