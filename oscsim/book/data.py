"""`make data`: compute whatever `book/data` lacks. It can be interrupted and resumed."""

from ..ensembles import MAX_RUNS, look_up, measure_all, open_store
from ..forecast import forecast, rough_costs
from ..transitions import passage
from .archive import Archive
from .examples import example
from .plan import BOOK_DATA, FIG_10, PLAN, RUNS, Planned, file_name

ROUNDS = (10, 50, MAX_RUNS)  # every ensemble gets this many runs before any gets more


def fill(planned: Planned, count: int) -> None:
    """Store the first runs of an ensemble."""
    store = open_store(BOOK_DATA / file_name(planned.measure, planned.start), planned.measure)
    runs = planned.settings()[:count]
    if all(look_up(store, run) for run in runs):
        return
    print(f"{store.path.name}: up to {runs[-1]}, {planned.draw}, {planned.engine}", flush=True)
    costs = forecast if planned.measure is passage else rough_costs
    measure_all(planned.measure, runs, store=store, executor=None, costs=costs)


def save_checkpoints() -> None:
    """Store the states from which Figs. 11 to 14 pick up the run of Fig. 10."""
    size, energy = FIG_10
    runs = Archive().transition_times(2, energy, size, realizations=RUNS)
    example(runs, "mean").save_checkpoints()


def main() -> None:
    cheapest_first = sorted(PLAN, key=lambda planned: rough_costs([planned.first]))
    for count in ROUNDS:
        for planned in cheapest_first:
            fill(planned, count)
    save_checkpoints()


if __name__ == "__main__":
    main()
