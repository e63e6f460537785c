import matplotlib
from matplotlib.figure import Figure

from oscsim.notebook import playground
from oscsim.notebook.playground import Playground


def test_the_playground_explains_an_impossible_choice():
    controls = Playground(2, -1.5, 100, 0, 5)
    assert controls.play() is None
    assert "< energy < -2.16291" in controls.message.value


def test_a_run_leaves_the_readers_matplotlib_settings_alone(monkeypatch):
    """Here the reader changes a setting while the thread is drawing a frame."""
    save, seen = Figure.savefig, []

    def save_while_the_reader_works(*arguments, **options):
        seen.append(dict(matplotlib.rcParams))
        matplotlib.rcParams["lines.linewidth"] = 7
        save(*arguments, **options)

    monkeypatch.setattr(Figure, "savefig", save_while_the_reader_works)
    monkeypatch.setattr(playground, "FRAMES", 1)
    with matplotlib.rc_context():
        before = dict(matplotlib.rcParams)
        controls = Playground(2, -2.8, 20, 0, 1)
        controls.play().join()
        assert controls.message.value == "Done."
        assert seen == [before]
        assert dict(matplotlib.rcParams) == before | {"lines.linewidth": 7}
