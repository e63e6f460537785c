// The energies of equal sheets, in |E_c1|. Each sum is taken in the order of `energies` in
// oscsim/state.py, so that it has the same bits.
"use strict";

const ENERGY_UNIT = (Math.PI * Math.PI - 6) / (12 * Math.PI * Math.PI); // |E_c1|

/** K. */
function kineticEnergy(v) {
  let sum = 0;
  for (let i = 0; i < v.length; i++) sum += (v[i] * v[i]) / 2;
  return sum * (1 / v.length / ENERGY_UNIT);
}

/** Φ, the sheets' attraction. The positions may come in any order. */
function selfGravity(x) {
  const ordered = Float64Array.from(x).sort();
  const mass = 1 / x.length;
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum += ((i + 0.5) * mass - 0.5) * (ordered[i] - 0.5);
  return sum * (mass / ENERGY_UNIT);
}

/** V, due to the background. */
function externalEnergy(x) {
  let sum = 0;
  for (let i = 0; i < x.length; i++) sum -= ((x[i] - 0.5) * (x[i] - 0.5) + 0.25) / 2;
  return sum * (1 / x.length / ENERGY_UNIT);
}

/** E = K + Φ + V. */
function totalEnergy({ x, v }) {
  return kineticEnergy(v) + selfGravity(x) + externalEnergy(x);
}
