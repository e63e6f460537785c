// Draw sheets from an equilibrium that oscsim has tabulated, as oscsim/sampling.py does.
"use strict";

const DRAW_ATTEMPTS = 1000; // as in oscsim; a draw fails if its potential energy exceeds E

/** ρ(x), between the evenly spaced values of a table. */
function densityAt(table, x) {
  const place = x * (table.length - 1);
  const below = Math.floor(place);
  return table[below] + (place - below) * (table[below + 1] - table[below]);
}

function drawPosition(table, peak) {
  for (;;) {
    const x = Math.random();
    if (Math.random() * peak < densityAt(table, x)) return x;
  }
}

/** A unit normal, by Box and Muller's method. */
function drawNormal() {
  return Math.sqrt(-2 * Math.log(1 - Math.random())) * Math.cos(2 * Math.PI * Math.random());
}

/** Mirror positions so that every other one is on the left. */
function balance(x) {
  return x.map((one, i) => (i % 2 ? Math.min(one, 1 - one) : Math.max(one, 1 - one)));
}

/**
 * Independent positions and velocities, with the velocities scaled to the exact energy.
 * Two peaks get N/2 sheets each: at small N a lopsided pair often merges before it can be seen.
 */
function drawSheets(equilibrium, size) {
  const peak = Math.max(...equilibrium.density);
  for (let attempt = 0; attempt < DRAW_ATTEMPTS; attempt++) {
    let x = Array.from({ length: size }, () => drawPosition(equilibrium.density, peak));
    if (equilibrium.n === 2) x = balance(x);
    const v = Array.from({ length: size }, drawNormal);
    const kinetic = equilibrium.energy - selfGravity(x) - externalEnergy(x);
    if (kinetic > 0) {
      const scale = Math.sqrt(kinetic / kineticEnergy(v));
      return { x, v: v.map((one) => one * scale) };
    }
  }
  throw new RangeError(`the potential energy of ${size} sheets exceeds ${equilibrium.energy}`);
}
