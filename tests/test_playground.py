from oscsim.notebook.playground import Playground


def test_the_playground_explains_an_impossible_choice():
    playground = Playground(2, -1.5, 100, 0, 5)
    assert playground.play() is None
    assert "< energy < -2.16291" in playground.message.value
