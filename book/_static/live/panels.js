// The three pictures of the live simulation. Their colours come from live.css.
"use strict";

const PANEL_MARGIN = { left: 32, right: 8, top: 8, bottom: 34 }; // pixels, for ticks and a label
const DOTTED = [1.5, 3.5];
const DASHED = [6, 4];

/** A cleared canvas with axes, on which to draw in the units of those axes. */
class Panel {
  /** Each axis is {from, to, ticks}. The horizontal one also has a label. */
  constructor(canvas, horizontal, vertical) {
    this.horizontal = horizontal;
    this.vertical = vertical;
    this.width = canvas.clientWidth;
    this.height = canvas.clientHeight;
    this.style = getComputedStyle(canvas);
    const pixelsWide = Math.round(this.width * devicePixelRatio);
    const pixelsHigh = Math.round(this.height * devicePixelRatio);
    if (canvas.width !== pixelsWide || canvas.height !== pixelsHigh) {
      canvas.width = pixelsWide;
      canvas.height = pixelsHigh;
    }
    this.pen = canvas.getContext("2d");
    this.pen.resetTransform();
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.clearRect(0, 0, this.width, this.height);
    this.drawAxes();
  }

  across(x) {
    const { from, to } = this.horizontal;
    const room = this.width - PANEL_MARGIN.left - PANEL_MARGIN.right;
    return PANEL_MARGIN.left + (room * (x - from)) / (to - from);
  }

  down(y) {
    const { from, to } = this.vertical;
    const room = this.height - PANEL_MARGIN.top - PANEL_MARGIN.bottom;
    return PANEL_MARGIN.top + (room * (to - y)) / (to - from);
  }

  colour(name) {
    return this.style.getPropertyValue(`--live-${name}`);
  }

  drawAxes() {
    const { pen, horizontal, vertical } = this;
    const { from: left, to: right } = horizontal;
    const { from: bottom, to: top } = vertical;
    this.line([[left, top], [left, bottom], [right, bottom], [right, top]], "frame");
    pen.fillStyle = this.colour("ink");
    pen.font = `12px ${this.style.fontFamily}`;
    pen.textBaseline = "middle";
    pen.textAlign = "right";
    for (const tick of vertical.ticks) {
      pen.fillText(formatNumber(tick), this.across(left) - 5, this.down(tick));
    }
    for (const tick of horizontal.ticks) {
      pen.textAlign = tick === right ? "right" : "center";
      pen.fillText(formatNumber(tick), this.across(tick), this.down(bottom) + 11);
    }
    pen.textAlign = "center";
    pen.fillText(horizontal.label, this.across((left + right) / 2), this.down(bottom) + 26);
  }

  /** Join points [x, y]. */
  line(points, colour, dashes = []) {
    const { pen } = this;
    pen.strokeStyle = this.colour(colour);
    pen.lineWidth = 1.4;
    pen.lineJoin = "round";
    pen.setLineDash(dashes);
    pen.beginPath();
    for (const [x, y] of points) pen.lineTo(this.across(x), this.down(y));
    pen.stroke();
  }

  dots(points, colour, radius) {
    const { pen } = this;
    pen.fillStyle = this.colour(colour);
    pen.beginPath();
    for (const [x, y] of points) {
      pen.moveTo(this.across(x), this.down(y));
      pen.arc(this.across(x), this.down(y), radius, 0, 2 * Math.PI);
    }
    pen.fill();
  }

  /** Bars of equal width that fill the horizontal axis, from 0 to 1. */
  bars(heights, colour) {
    this.pen.fillStyle = this.colour(colour);
    const width = this.across(1 / heights.length) - this.across(0);
    heights.forEach((height, bin) => {
      const top = this.down(Math.min(height, this.vertical.to));
      this.pen.fillRect(this.across(bin / heights.length), top, width - 1, this.down(0) - top);
    });
  }
}

function formatNumber(value, decimals = undefined) {
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return value.toLocaleString("en", digits).replace("-", "−");
}

const POSITION_AXIS = { from: 0, to: 1, ticks: [0, 0.5, 1], label: "position" };

function drawPhaseSpace(canvas, run) {
  const { x, v, firstRank, size } = run.sheets;
  const fastest = 3.5 * Math.sqrt(run.onePeak.temperature); // the hottest state of this energy
  const velocityAxis = { from: -fastest, to: fastest, ticks: [-0.5, 0, 0.5] };
  const panel = new Panel(canvas, POSITION_AXIS, velocityAxis);
  const fromLeft = [];
  const fromRight = [];
  for (let i = 0; i < size; i++) {
    const group = firstRank[i] < run.startedLeft ? fromLeft : fromRight;
    group.push([x[i], v[i]]);
  }
  const radius = size > 300 ? 1.3 : 2.2; // pixels; a crowd needs smaller dots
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
  panel.bars(run.density, "bars");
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
