from pytest import approx
from scipy import stats

from oscsim.book import claims
from oscsim.book.claims import judged, verdict
from oscsim.statistics import Estimate


def test_the_rule_of_the_verdicts():
    assert verdict((1, 2), 1.5, Estimate(1.2, 0.5, 3)) == "reproduced"
    assert verdict((1, 2), 1.5, 3.0) == verdict((1, 2), Estimate(2.2, 1.9, 2.5)) == "partly"
    assert verdict((1, 2), Estimate(0.5, 0.4, 0.6, cut_off=True)) == "partly"
    assert verdict((1, 2), 0.5, Estimate(3, 2.1, 4)) == "not reproduced"


def test_what_could_be_noise_is_undecided():
    assert judged(claims.about(1), Estimate(2.2, 1.9, 2.5)) == "undecided"
    assert judged(claims.about(1), Estimate(1.9, 1.5, 2.5)) == "reproduced"
    assert judged(claims.about(1), 1.0, Estimate(2.2, 2.1, 2.5)) == "partly"
    assert judged(claims.about(1), Estimate(1, -float("inf"), float("inf"))) == "undecided"
    assert judged(claims.about(1), Estimate(1, 0.4, 2.1)) == "undecided"
    assert judged(claims.exactly(-1), -1.1) == "reproduced"
    assert judged(claims.below(1), Estimate(0.9, 0.7, 1.1)) == "undecided"
    assert judged(claims.below(1), Estimate(0.8, 0.7, 0.9)) == "reproduced"
    assert judged(claims.below(1), Estimate(1.2, 1.1, 1.3)) == "not reproduced"


def test_a_counts_band_ends_where_a_test_of_two_samples_rejects():
    for edge in claims.counted(58, 200):
        count = round(200 * edge)
        test = stats.chi2_contingency([[58, 142], [count, 200 - count]], correction=False)
        assert test.pvalue == approx(0.05, abs=0.02)


def test_a_claim_is_shown_with_its_source_and_without_quotation_marks(capsys):
    found = claims.Claims()
    found.add("page", "It is long", "Its length", "2", (1, 3), 4.0, source="Eq. 9", label="length")
    found.add("page", "It is wide", "Its width", "2", (1, 3), 5.0)
    found.add("page", "(Ours) It is deep", "Its depth", "–", (1, 3), 6.0, label="depth")
    found.list_exceptions()
    assert capsys.readouterr().out.strip() == "**Not reproduced:** length; It is wide."
    found.show()
    shown = capsys.readouterr().out
    assert "2 of the paper's claims" in shown
    assert "[It is long](page.ipynb) (Eq. 9). Its length should be 1 to 3. We find 4." in shown
    assert "[It is wide](page.ipynb). Its width" in shown
