// "Reproduce it here": the book's first runs of the paper's main example, computed again in Web
// Workers. The markup is book/_ext/oscsim_book/reproduce.html, and reproduce.py supplies the data.
"use strict";

const MOST_WORKERS = 8; // with more, the longest run sets the time anyway
const FORECAST_AFTER = 3; // seconds; until then the browser is still compiling the mesh

function sumOf(values) {
  return values.reduce((sum, value) => sum + value, 0);
}

function roughDuration(seconds) {
  if (seconds < 90) return `${Math.max(5, 5 * Math.round(seconds / 5))} seconds`;
  return `${Math.round(seconds / 60)} minutes`;
}

class Reproduction {
  constructor(root) {
    this.root = root;
    this.controls = root.querySelector("form").elements;
    this.book = JSON.parse(root.querySelector("script").textContent);
    this.program = URL.createObjectURL(new Blob([this.book.worker], { type: "text/javascript" }));
    this.finished = []; // of {realization, stored, time, matches}
    this.running = new Map(); // from each worker to the time that its run has reached
    this.waiting = [];

    const { start, stop } = this.controls;
    start.addEventListener("click", () => this.start());
    stop.addEventListener("click", () => this.stop("Stopped. The finished runs are kept."));
    redrawWhenNeeded(root, () => this.draw());
    this.showButtons();
  }

  get complete() {
    return this.finished.length === this.book.runs.length;
  }

  get meanTime() {
    return sumOf(this.finished.map((run) => run.time)) / this.finished.length;
  }

  /** The share of the work that is done, if the runs last as long as the book says. */
  get progress() {
    const done = sumOf([...this.finished.map((run) => run.stored), ...this.running.values()]);
    return Math.min(1, done / sumOf(this.book.runs.map((run) => run.stored)));
  }

  /** The runs go in the book's order: with the shortest first, an early histogram would mislead. */
  start() {
    if (this.complete) this.finished = [];
    const done = new Set(this.finished.map((run) => run.realization));
    this.waiting = this.book.runs.filter((run) => !done.has(run.realization));
    this.began = { at: performance.now(), progress: this.progress };
    const count = Math.min(navigator.hardwareConcurrency || 1, MOST_WORKERS, this.waiting.length);
    try {
      for (let made = 0; made < count; made++) this.employ(new Worker(this.program));
    } catch (error) {
      this.fail(error);
      return;
    }
    this.showButtons();
    this.showProgress();
    this.showResults();
  }

  /** Give a worker the next run, or end it if there is none. */
  employ(worker) {
    const run = this.waiting.shift();
    if (!run) {
      worker.terminate();
      this.running.delete(worker);
      if (this.complete) this.stop("Done.");
      return;
    }
    this.running.set(worker, 0);
    worker.onerror = (error) => this.fail(error);
    worker.onmessage = ({ data: { time, finished } }) => {
      if (!this.running.has(worker)) return; // sent just before Stop was pressed
      this.running.set(worker, time);
      if (finished) {
        const { realization, stored } = run;
        this.finished.push({ realization, stored, time, matches: time === stored });
        this.showResults();
        this.employ(worker);
      }
      if (this.running.size) this.showProgress();
    };
    worker.postMessage({ x: run.x, v: run.v, levels: this.book.levels });
  }

  stop(reason) {
    for (const worker of this.running.keys()) worker.terminate();
    this.running.clear();
    this.root.querySelector("progress").value = this.progress;
    this.controls.status.value = reason;
    this.showButtons();
  }

  fail(error) {
    this.stop(`This browser could not do the runs: ${error.message ?? "it refused a Web Worker"}`);
  }

  showButtons() {
    const { start, stop } = this.controls;
    const busy = this.running.size > 0;
    const hadFocus = [start, stop].includes(document.activeElement);
    start.disabled = busy;
    stop.disabled = !busy;
    if (!busy && this.finished.length) start.textContent = this.complete ? "Run again" : "Continue";
    if (hadFocus) (busy ? stop : start).focus({ preventScroll: true });
  }

  showProgress() {
    const { progress, began } = this;
    const seconds = (performance.now() - began.at) / 1000;
    let status = `${this.finished.length} of ${this.book.runs.length} runs finished`;
    if (seconds > FORECAST_AFTER && progress > began.progress) {
      const left = (seconds * (1 - progress)) / (progress - began.progress);
      status += `, about ${roughDuration(left)} to go`;
    }
    this.root.querySelector("progress").value = progress;
    this.controls.status.value = status;
  }

  showResults() {
    const { finished } = this;
    const different = finished.filter((run) => !run.matches);
    const { agreement, mean } = this.controls;
    const count = `${finished.length - different.length} of ${finished.length}`;
    const sentences = different.map(
      ({ realization, time, stored }) =>
        `Mismatch: run ${realization} gave ${formatNumber(time, 1)}, ` +
        `and the book has ${formatNumber(stored, 1)}.`,
    );
    sentences.unshift(`${count} finished runs match the book to the last digit.`);
    agreement.value = finished.length ? sentences.join(" ") : "";
    agreement.classList.toggle("live-mismatch", different.length > 0);
    mean.value = this.describeMean();
    this.root.querySelector("tbody").replaceChildren(...this.tableRows());
    this.root.querySelector("details").hidden = !finished.length;
    this.draw();
  }

  describeMean() {
    const { finished, meanTime } = this;
    if (!finished.length) return "";
    const thousands = (time) => formatNumber(1000 * Math.round(time / 1000));
    if (!this.complete) {
      return `Their mean so far is ${thousands(meanTime)}. Short runs tend to finish first.`;
    }
    const squares = sumOf(finished.map((run) => (run.time - meanTime) ** 2));
    const error = Math.sqrt(squares / (finished.length - 1) / finished.length);
    const { allRuns, allMean, lawMean } = this.book;
    return (
      `Their mean is ${thousands(meanTime)} ± ${thousands(error)} (one standard error). ` +
      `All ${allRuns} of the book's runs on the mesh give ${thousands(allMean)}, ` +
      `and our law gives ${thousands(lawMean)}.`
    );
  }

  tableRows() {
    const inOrder = [...this.finished].sort((one, other) => one.realization - other.realization);
    return inOrder.map(({ realization, time, stored, matches }) => {
      const row = document.createElement("tr");
      const times = [time, stored].map((one) => formatNumber(one, 1));
      for (const text of [realization, ...times, matches ? "yes" : "no"]) {
        row.insertCell().textContent = text;
      }
      row.classList.toggle("live-mismatch", !matches);
      return row;
    });
  }

  draw() {
    drawHistogram(this.root.querySelector("canvas"), this.book, this.finished, this.meanTime);
  }
}

for (const root of document.querySelectorAll(".reproduce-here")) {
  root.reproduction = new Reproduction(root);
}
