// The live simulation's controls and its clock. The markup is book/_ext/oscsim_book/live.html.
"use strict";

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000]; // t_dyn per second
const FIRST_SPEED = 20; // at the first settings, nearly every run then merges within a minute
const FRAME_BUDGET = 8; // milliseconds of computing: half a frame, so the page stays responsive
const LONGEST_FRAME = 0.1; // seconds; time lost beyond this is not made up
const STEP_WORK = 5e4; // N² × duration of one step: some 10,000 crossings, or a millisecond
const BINS = 20;
const FRESH_SHARE = 0.25; // of a new frame in the density, which would otherwise flicker
const TRACE_POINTS = 1000; // about one for each pixel
const FIRST_TRACE_END = 50; // t_dyn; the axis doubles whenever it is full

function histogram(sheets) {
  const heights = new Array(BINS).fill(0);
  for (const x of sheets.x) {
    const bin = Math.min(Math.trunc(x * BINS), BINS - 1);
    heights[bin] += BINS / sheets.size;
  }
  return heights;
}

/** One run, and what the panels remember of it. */
class Run {
  constructor(start, onePeak, size) {
    this.start = start;
    this.onePeak = onePeak;
    this.sheets = drawSheets(start, size);
    this.startedLeft = Math.round(this.sheets.massLeft * size);
    this.density = histogram(this.sheets);
    this.trace = [[0, this.sheets.massLeft]];
    this.traceEnd = FIRST_TRACE_END;
    this.peakOnRight = false;
    this.gatheredAt = null; // when one side first held the mass that it has in the one-peak state
  }

  /** Advance by `duration`, or as far as one frame's budget goes. Returns whether it got there. */
  advance(duration) {
    const deadline = performance.now() + FRAME_BUDGET;
    const longestStep = Math.min(1, STEP_WORK / this.sheets.size ** 2);
    let left = duration;
    while (left > 0 && performance.now() < deadline) {
      const step = Math.min(left, longestStep);
      this.sheets.step(step);
      this.note();
      left -= step;
    }
    histogram(this.sheets).forEach((height, bin) => {
      this.density[bin] += FRESH_SHARE * (height - this.density[bin]);
    });
    return left <= 0;
  }

  note() {
    const { time, massLeft } = this.sheets;
    const lead = Math.abs(massLeft - 0.5);
    const finalLead = this.onePeak.massLeft - 0.5;
    if (lead > finalLead / 2) this.peakOnRight = massLeft < 0.5; // not at every small swing
    if (lead >= finalLead) this.gatheredAt ??= time;
    if (time > this.traceEnd) {
      this.traceEnd *= 2;
      this.trace = this.trace.filter((_, at) => at % 2 === 0);
    }
    const [lastTime] = this.trace.at(-1);
    if (time - lastTime >= this.traceEnd / TRACE_POINTS) this.trace.push([time, massLeft]);
  }
}

class LiveSimulation {
  constructor(root) {
    this.root = root;
    this.controls = root.querySelector("form").elements;
    this.equilibria = JSON.parse(root.querySelector("script").textContent);
    this.onScreen = false;
    this.frame = null;

    const { play, restart, start, speed, particles, energy } = this.controls;
    speed.max = SPEEDS.length - 1;
    speed.value = SPEEDS.indexOf(FIRST_SPEED);
    play.addEventListener("click", () => this.setPlaying(!this.playing));
    restart.addEventListener("click", () => this.restart());
    speed.addEventListener("input", () => this.showSettings());
    for (const control of [start, particles, energy]) {
      control.addEventListener("input", () => this.restart());
    }
    this.restart();

    const reducedMotion = matchMedia("(prefers-reduced-motion: reduce)");
    this.setPlaying(!reducedMotion.matches);
    reducedMotion.addEventListener("change", () => {
      if (reducedMotion.matches) this.setPlaying(false);
    });
    new IntersectionObserver((sightings) => {
      this.onScreen = sightings.at(-1).isIntersecting;
      this.resume();
    }).observe(root);
    new ResizeObserver(() => this.draw()).observe(root);
    const theme = { attributeFilter: ["data-theme"] };
    new MutationObserver(() => this.draw()).observe(document.documentElement, theme);
  }

  get speed() {
    return SPEEDS[this.controls.speed.value];
  }

  find(name) {
    return this.root.querySelector(`.live-${name}`);
  }

  restart() {
    const { start, particles, energy } = this.controls;
    const choices = this.equilibria[start.value];
    // The slider moves its own value into the range in which this equilibrium exists.
    energy.min = choices[0].energy;
    energy.max = choices.at(-1).energy;
    const chosen = (one) => Math.abs(one.energy - energy.valueAsNumber) < energy.step / 2;
    const onePeak = this.equilibria[1].find(chosen);
    this.run = new Run(choices.find(chosen), onePeak, particles.valueAsNumber);
    this.showSettings();
    this.draw();
  }

  showSettings() {
    const speed = `${formatNumber(this.speed)} per second`;
    this.find("speed").textContent = speed;
    this.controls.speed.setAttribute("aria-valuetext", speed);
    this.find("particles").textContent = formatNumber(this.run.sheets.size);
    this.find("energy").textContent = formatNumber(this.run.start.energy, 1);
  }

  setPlaying(playing) {
    this.playing = playing;
    this.controls.play.textContent = playing ? "Pause" : "Play";
    this.resume();
  }

  /** Keep the frames coming if anyone is watching, and otherwise stop them. */
  resume(previous = null) {
    cancelAnimationFrame(this.frame);
    if (!this.playing || !this.onScreen) return;
    this.frame = requestAnimationFrame((now) => {
      const seconds = Math.min((now - (previous ?? now)) / 1000, LONGEST_FRAME);
      const keptUp = this.run.advance(this.speed * seconds);
      this.draw(keptUp);
      this.resume(now);
    });
  }

  draw(keptUp = true) {
    const { run } = this;
    const { clock, news, start } = this.controls;
    drawPhaseSpace(this.find("phase-space"), run);
    drawDensity(this.find("density"), run);
    drawTrace(this.find("trace"), run);
    const time = `t = ${formatNumber(run.sheets.time, this.speed < 10 ? 1 : 0)}`;
    clock.value = keptUp ? time : `${time} (at this device's limit)`;

    let message = "";
    if (run.gatheredAt !== null && start.value !== "1") {
      message = `The mass first gathered on one side at t = ${formatNumber(run.gatheredAt, 0)}.`;
    }
    if (news.value !== message) news.value = message; // a screen reader speaks every change
  }
}

for (const root of document.querySelectorAll(".live-simulation")) {
  root.simulation = new LiveSimulation(root);
}
