"""The live simulation on the built landing page, in a real Chromium whose clock we drive."""

import numpy as np
import pytest
import test_book_site

import oscsim

browser = test_book_site.browser

# Park and Miller's generator, in place of the browser's.
SEEDED = "let seed = 2006; Math.random = () => (seed = (seed * 16807) % 2147483647) / 2147483647;"
SIMULATION = "document.querySelector('.live-simulation').simulation"


@pytest.fixture
def visit(browser):
    errors, contexts = [], []

    def landing_page(**options):
        contexts.append(browser.new_context(offline=True, **options))
        page = contexts[-1].new_page()
        page.on("pageerror", lambda error: errors.append(error.message))
        page.add_init_script(SEEDED)
        page.clock.install(time=0)
        page.clock.pause_at(60)
        page.goto((test_book_site.SITE / "book/index.html").as_uri())
        page.locator(".live-simulation form").scroll_into_view_if_needed()
        until(page, "onScreen", True)
        return page

    yield landing_page
    for context in contexts:
        context.close()
    assert not errors


def ask(page, attribute):
    return page.evaluate(f"{SIMULATION}.{attribute}")


def until(page, attribute, value):
    """Wait for the browser's own observers, which do not follow the page's clock."""
    for _ in range(500):
        if ask(page, attribute) == value:
            return
        page.wait_for_timeout(20)
    pytest.fail(f"{attribute} never became {value}")


def state_of(page):
    sheets = f"{SIMULATION}.run.sheets"
    return oscsim.State(*page.evaluate(f"[[...{sheets}.x], [...{sheets}.v]]"))


def advance_in_a_second(page):
    before = ask(page, "run.sheets.time")
    page.clock.run_for(1000)
    return ask(page, "run.sheets.time") - before


def evolved(page, state, duration):
    """What the page's engine makes of a state."""
    script = """([x, v, duration]) => {
        const sheets = new Sheets(x, v);
        sheets.evolve(duration);
        return [[...sheets.x], [...sheets.v], sheets.time, sheets.crossings];
    }"""
    return oscsim.State(*page.evaluate(script, [state.x.tolist(), state.v.tolist(), duration]))


def test_the_engine_follows_the_heap_and_conserves_energy(visit):
    page = visit()
    for n, energy, particles in (2, -2.8, 100), (0, -2.0, 301), (1, -1.3, 3), (0, 5.0, 1):
        state = oscsim.equilibrium(n, energy).sample(particles, seed=1)
        ours, heap = evolved(page, state, 4.5), oscsim.evolve(state, 4.5, engine="heap")
        assert ours.crossings == heap.crossings > 0
        assert ours.x == pytest.approx(heap.x, abs=1e-9)
        assert ours.v == pytest.approx(heap.v, abs=1e-9)

    state = oscsim.equilibrium(2, -2.8).sample(50, seed=1)
    assert evolved(page, state, 5000).energy == pytest.approx(-2.8, rel=1e-11)


def test_each_start_is_drawn_from_its_equilibrium(visit):
    page = visit(reduced_motion="reduce")
    page.get_by_label("Sheets:").press("End")
    for n in 2, 0, 1:
        page.get_by_label("Starting state").select_option(str(n))
        for key in "End", "Home":  # the slider reaches only energies at which the state exists
            page.get_by_label("Energy:").press(key)
            eq = oscsim.equilibrium(n, float(page.get_by_label("Energy:").input_value()))
            state = state_of(page)
            assert state.x.size == 1000
            assert state.energy == pytest.approx(eq.energy, rel=1e-12)
            x = np.linspace(0, 1, 2001)
            expected = np.cumsum(eq.density(x)) / eq.density(x).sum()
            # Kolmogorov's distance, which 1000 honest draws exceed once in a thousand.
            assert abs(np.searchsorted(state.x, x) / 1000 - expected).max() < 0.062


def test_two_peaks_merge_within_a_minute_of_watching(visit):
    page = visit()
    assert ask(page, "run.sheets.size") == 100 and ask(page, "run.sheets.massLeft") == 0.5
    script = f"""() => Array.from({{ length: 12 }}, () => {{
        const simulation = {SIMULATION};
        simulation.restart();
        const {{ run, speed }} = simulation;
        while (run.gatheredAt === null && run.sheets.time < 60 * speed) run.advance(speed);
        simulation.draw();
        return [run.gatheredAt ?? Infinity, simulation.controls.news.value];
    }})"""
    merged = [news for time, news in page.evaluate(script) if np.isfinite(time)]
    assert len(merged) >= 10  # about 99 runs in 100 do
    assert all("gathered" in news for news in merged)


def test_the_controls_work_by_keyboard(visit):
    page = visit()
    canvases = page.locator(".live-simulation canvas")
    pictures = "all => all.map(one => one.toDataURL())"
    before = canvases.evaluate_all(pictures)
    assert advance_in_a_second(page) == pytest.approx(20, rel=0.1)
    assert not set(before) & set(canvases.evaluate_all(pictures))

    page.get_by_role("button", name="Pause").press("Space")
    assert advance_in_a_second(page) == 0
    for key in "Tab", "Enter":  # a new run
        page.keyboard.press(key)
    assert ask(page, "run.sheets.time") == 0
    for key in "Tab", "ArrowDown", "Tab", "ArrowLeft", "Tab", "ArrowRight", "Tab", "ArrowRight":
        page.keyboard.press(key)
    assert ask(page, "run.start.n") == 0
    settings = page.locator(".live-simulation form").inner_text()
    assert "10 per second" in settings and "N = 110" in settings and "E = −2.4" in settings
    page.get_by_role("button", name="Play").press("Enter")
    assert advance_in_a_second(page) == pytest.approx(10, rel=0.1)


def test_a_phone_with_reduced_motion_waits_for_a_tap_and_rests_off_screen(visit):
    page = visit(reduced_motion="reduce", has_touch=True, viewport={"width": 390, "height": 700})
    assert advance_in_a_second(page) == 0
    page.get_by_role("button", name="Play").tap()
    assert advance_in_a_second(page) > 0

    page.evaluate("document.querySelector('article').style.paddingTop = '300vh'")
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    until(page, "onScreen", False)
    assert advance_in_a_second(page) == 0
    page.locator(".live-simulation").scroll_into_view_if_needed()
    until(page, "onScreen", True)
    assert advance_in_a_second(page) > 0


def test_a_frame_ends_when_its_budget_is_spent(visit):
    page = visit(reduced_motion="reduce")
    page.evaluate("() => { let ticks = 0; performance.now = () => ticks++; }")  # 1 ms for each look
    assert ask(page, "run.advance(1e6)") is False
    assert 0 < ask(page, "run.sheets.time") < 10


def test_a_paused_picture_follows_the_theme(visit):
    page = visit(reduced_motion="reduce", color_scheme="light")
    picture = page.locator(".live-density")
    light = picture.evaluate("one => one.toDataURL()")
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert picture.evaluate("one => one.toDataURL()") != light
