// The mesh: a smoothed model of the sheets, whose cost grows as N. A port of
// oscsim/engines/mesh.py, which gives the reasons for its constants. It leaves out the refusals of
// limits.py, so it is for the book's equilibria only.
//
// It gives the package's bits. JavaScript's + − × ÷ are IEEE doubles and are never fused, and mass
// is summed in whole numbers. So keep the order of the operations in every formula.
"use strict";

const CELLS = 32; // in the box
const STEPS = 24; // in a t_dyn
const SLOT_BITS = 10;
const SLOTS = 1 << SLOT_BITS; // in a cell; a sheet's mass is spread from the middle of its slot
const PARTS = 4096; // of a sheet's mass
const SHARPEN = [13 / 240, -7 / 15, 73 / 40, -7 / 15, 13 / 240]; // undoes the damping of long waves
const MARGIN = 2; // nodes beyond each wall, which that filter reaches

/** For each slot of a cell, the parts of a sheet that go to the four nearest nodes. */
function splineShares() {
  const shares = new Int32Array(4 * SLOTS);
  for (let slot = 0; slot < SLOTS; slot++) {
    const u = (slot + 0.5) / SLOTS;
    const w = 1 - u;
    const spline = [w * w * w, 4 - 3 * u * u * (1 + w), 4 - 3 * w * w * (1 + u), u * u * u];
    let running = 0;
    let given = 0;
    spline.forEach((sixfold, node) => {
      running += sixfold / 6;
      shares[4 * slot + node] = Math.round(PARTS * running) - given; // so that no part is lost
      given += shares[4 * slot + node];
    });
  }
  return shares;
}

const SHARES = splineShares();

// Work space, which all runs use in turn. A browser's loops over constant arrays are much faster.
const MOST_SHEETS = 50000; // the most that the landing page offers
const POSITIONS = new Float64Array(MOST_SHEETS);
const VELOCITIES = new Float64Array(MOST_SHEETS);
const CELL_OF = new Int32Array(MOST_SHEETS);
const TOTALS = new Int32Array(4 * CELLS); // the parts that each cell gives to its four nodes
const DENSITY = new Float64Array(CELLS + 1 + 2 * MARGIN); // node j is at MARGIN + j
const FIELD = new Float64Array(CELLS + 2);
const KICKS = new Float64Array(3 * CELLS);

/** Move the sheets freely, and bounce them off the walls. */
function drift(size, dt) {
  for (let i = 0; i < size; i++) {
    const free = POSITIONS[i] + dt * VELOCITIES[i];
    POSITIONS[i] = free;
    if (free < 0 || free > 1) {
      POSITIONS[i] = free < 0 ? -free : 2 - free;
      VELOCITIES[i] = -VELOCITIES[i];
    }
  }
}

/** Find each sheet's cell, and add up the shares in each cell. */
function deposit(size) {
  TOTALS.fill(0);
  for (let i = 0; i < size; i++) {
    let slot = (POSITIONS[i] * (CELLS * SLOTS)) | 0; // counted from the left wall
    if (slot === CELLS * SLOTS) slot--; // the right wall is in the last one
    const cell = slot >> SLOT_BITS;
    const from = 4 * (slot & (SLOTS - 1));
    CELL_OF[i] = cell;
    TOTALS[4 * cell] += SHARES[from];
    TOTALS[4 * cell + 1] += SHARES[from + 1];
    TOTALS[4 * cell + 2] += SHARES[from + 2];
    TOTALS[4 * cell + 3] += SHARES[from + 3];
  }
}

/** The density at the nodes, which are the cells' edges. */
function spread(size) {
  const weight = CELLS / (PARTS * size);
  DENSITY.fill(0);
  for (let k = 0; k < 4; k++) {
    for (let j = 0; j < CELLS; j++) DENSITY[MARGIN - 1 + j + k] += TOTALS[4 * j + k] * weight;
  }
  // Each sheet has a mirror image in each wall.
  for (let wall = MARGIN; wall <= MARGIN + CELLS; wall += CELLS) {
    for (let k = 0; k <= MARGIN; k++) {
      DENSITY[wall + k] = DENSITY[wall - k] = DENSITY[wall + k] + DENSITY[wall - k];
    }
  }
}

/** The kick in each cell, as a quadratic in the place there. The acceleration's slope is 1 − ρ. */
function solve(dt) {
  let total = 0;
  for (let j = 0; j < CELLS; j++) {
    let sharp = 0;
    for (let k = 0; k <= 2 * MARGIN; k++) sharp += SHARPEN[k] * DENSITY[j + k];
    total += j ? 1 - sharp : (1 - sharp) / 2; // half of node 0 is behind the wall
    FIELD[j + 1] = total * (dt / CELLS); // the kick at the middle of cell j, not smoothed
  }
  FIELD[0] = -FIELD[1];
  FIELD[CELLS + 1] = -FIELD[CELLS];
  for (let j = 0; j < CELLS; j++) {
    KICKS[3 * j] = (FIELD[j] + FIELD[j + 1]) / 2;
    KICKS[3 * j + 1] = FIELD[j + 1] - FIELD[j];
    KICKS[3 * j + 2] = (FIELD[j] - 2 * FIELD[j + 1] + FIELD[j + 2]) / 2;
  }
}

function kick(size) {
  for (let i = 0; i < size; i++) {
    const at = 3 * CELL_OF[i];
    const u = POSITIONS[i] * CELLS - CELL_OF[i];
    VELOCITIES[i] += KICKS[at] + u * (KICKS[at + 1] + u * KICKS[at + 2]);
  }
}

/** N equal sheets between two walls. `x` and `v` keep the order in which they were given. */
class MeshSheets {
  constructor(x, v) {
    this.size = x.length;
    this.x = Float64Array.from(x);
    this.v = Float64Array.from(v);
    this.time = 0;
  }

  /** Advance by up to one t_dyn. Each step is half a drift, a kick and half a drift. */
  step(duration) {
    const { x, v, size } = this;
    const count = Math.ceil(duration * STEPS);
    const dt = duration / count;
    POSITIONS.set(x);
    VELOCITIES.set(v);
    for (let done = 0; done < count; done++) {
      drift(size, done ? dt : dt / 2); // two half drifts in a row are taken as one
      deposit(size);
      spread(size);
      solve(dt);
      kick(size);
    }
    drift(size, dt / 2);
    x.set(POSITIONS.subarray(0, size));
    v.set(VELOCITIES.subarray(0, size));
    this.time += duration;
  }
}
