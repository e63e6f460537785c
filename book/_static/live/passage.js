// When a run on the mesh reaches one peak: the rule of `first_passage` in oscsim/engines/grid.py.
"use strict";

const WATCH_CLOSELY = 50; // until this time, every t_dyn is searched in parts
const LOOKS = 10; // parts of a t_dyn that is searched

/** The paper's criterion: K and Φ are both nearer the goal's levels than the origin's. */
function isNearer({ x, v }, { origin, goal }) {
  const nearer = (value, name) => Math.abs(value - goal[name]) < Math.abs(value - origin[name]);
  return nearer(kineticEnergy(v), "kinetic") && nearer(selfGravity(x), "selfGravity");
}

/** The merger time by that criterion, in t_dyn. `onStep` is told the time after each whole step. */
function mergerTime(x, v, levels, onStep) {
  const sheets = new MeshSheets(x, v);
  const copy = new MeshSheets(x, v); // searching a copy leaves the history as it is
  for (let time = 0; ; time++) {
    copy.x.set(sheets.x);
    copy.v.set(sheets.v);
    sheets.step(1);
    if (time < WATCH_CLOSELY || isNearer(sheets, levels)) {
      for (let look = 1; look < LOOKS; look++) {
        copy.step(1 / LOOKS);
        if (isNearer(copy, levels)) return (LOOKS * time + look) / LOOKS;
      }
      if (isNearer(sheets, levels)) return time + 1;
    }
    onStep(time + 1);
  }
}
