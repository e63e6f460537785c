// The three pictures of the live simulation.
"use strict";

const POSITION_AXIS = { from: 0, to: 1, ticks: [0, 0.5, 1], label: "position" };
const CROWD = 300; // sheets; more than these get smaller dots
const MOST_DOTS = 2000; // more would cover each other, and are drawn as a haze
const HAZE = 25000; // sheets × the opacity of each, so that a haze is equally dark at every N

function drawPhaseSpace(canvas, run) {
  const { x, v, size } = run.sheets;
  const fastest = 3.5 * Math.sqrt(run.onePeak.temperature); // the hottest state of this energy
  const velocityAxis = { from: -fastest, to: fastest, ticks: [-0.5, 0, 0.5] };
  const panel = new Panel(canvas, POSITION_AXIS, velocityAxis);
  if (size > MOST_DOTS) {
    const side = (i) => (run.beganLeft(i) ? 0 : 1);
    panel.cloud(x, v, ["left", "right"], side, Math.min(1, HAZE / size));
    return;
  }
  const fromLeft = [];
  const fromRight = [];
  for (let i = 0; i < size; i++) {
    const group = run.beganLeft(i) ? fromLeft : fromRight;
    group.push([x[i], v[i]]);
  }
  const radius = size > CROWD ? 1.3 : 2.2; // pixels
  panel.dots(fromLeft, "left", radius);
  panel.dots(fromRight, "right", radius);
}

function drawDensity(canvas, run) {
  const highest = Math.ceil(1.2 * Math.max(...run.start.density, ...run.onePeak.density));
  const densityAxis = { from: 0, to: highest, ticks: [0, 1, highest] };
  const panel = new Panel(canvas, POSITION_AXIS, densityAxis);
  const curve = (table) => table.map((density, at) => [at / (table.length - 1), density]);
  const onePeak = [...run.onePeak.density];
  if (run.peakOnRight) onePeak.reverse();
  run.density.forEach((height, bin, { length }) => {
    panel.block([bin / length, 0], [(bin + 1) / length, Math.min(height, highest)], "bars");
  });
  panel.line(curve(run.start.density), "ink", DOTTED);
  panel.line(curve(onePeak), "goal", DASHED);
}

function drawTrace(canvas, run) {
  const end = run.traceEnd;
  const timeAxis = { from: 0, to: end, ticks: [0, end / 2, end], label: "time, in dynamical times" };
  const panel = new Panel(canvas, timeAxis, { from: 0, to: 1, ticks: [0, 0.5, 1] });
  for (const mass of [run.onePeak.massLeft, 1 - run.onePeak.massLeft]) {
    panel.line([[0, mass], [end, mass]], "goal", DASHED);
  }
  panel.line(run.trace, "left");
}
