// The exact engine: every crossing in its order, from a heap. A port of oscsim/engines/heap.py,
// in the same units (L = M = t_dyn = 1). It leaves out the merging of sheets that share one place
// and one velocity, which a random start never has.
//
// Between crossings the sheet of rank i moves as x = rest + a·eᵗ + b·e⁻ᵗ, with rest = (i + ½)/N.
// Gap k lies to the left of sheet k, so gaps 0 and N touch the walls.
"use strict";

const RESOLUTION = 1e-14; // of a position

/** A binary heap of gaps, with the largest key first. A gap's key can be changed in place. */
class GapHeap {
  constructor(gaps) {
    this.size = gaps;
    this.keys = new Float64Array(gaps + 2); // the heap starts at index 1, and a spare 0 ends it
    this.gaps = Int32Array.from(this.keys, (_, at) => at - 1);
    this.places = Int32Array.from({ length: gaps }, (_, gap) => gap + 1);
  }

  get firstKey() {
    return this.keys[1];
  }

  get firstGap() {
    return this.gaps[1];
  }

  put(at, gap, key) {
    this.keys[at] = key;
    this.gaps[at] = gap;
    this.places[gap] = at;
  }

  schedule(gap, key) {
    const { keys, gaps } = this;
    let at = this.places[gap];
    while (at > 1 && keys[at >> 1] < key) {
      const parent = at >> 1;
      this.put(at, gaps[parent], keys[parent]);
      at = parent;
    }
    while (2 * at <= this.size) {
      const child = keys[2 * at + 1] > keys[2 * at] ? 2 * at + 1 : 2 * at;
      if (keys[child] <= key) break;
      this.put(at, gaps[child], keys[child]);
      at = child;
    }
    this.put(at, gap, key);
  }
}

/** z = e⁻ᵗ when a gap of width d + da·eᵗ + db·e⁻ᵗ closes; 0 if it never does. */
function closing(da, db, d) {
  if (da >= 0) return 0;
  // d² − 4·da·db, arranged so that no constant d² is rounded the same way at every crossing.
  const squared = (d + 2 * da) * (d - 2 * db) + 2 * d * (db - da);
  // The floor on the closing speed keeps the clock moving when rounding has eaten the gap.
  const speed = Math.sqrt(Math.max(squared, (d * RESOLUTION) / 16));
  return (-2 * da) / (d + speed);
}

/** N equal sheets between two walls. `x` and `v` stay in order of position. */
class Sheets {
  constructor(x, v) {
    const order = Array.from(x.keys()).sort((i, j) => x[i] - x[j]);
    this.size = order.length;
    this.x = Float64Array.from(order, (i) => x[i]);
    this.v = Float64Array.from(order, (i) => v[i]);
    this.firstRank = Int32Array.from(order.keys()); // where each sheet stood at t = 0
    this.time = 0;
    this.crossings = 0; // with bounces off the walls
    this.a = new Float64Array(this.size);
    this.b = new Float64Array(this.size);
    this.heap = new GapHeap(this.size + 1);
  }

  rest(rank) {
    return (rank + 0.5) / this.size;
  }

  /** Advance by any time, in steps of at most one t_dyn: beyond that eᵗ would eat digits. */
  evolve(duration) {
    for (let left = duration; left > 0; left -= 1) this.step(Math.min(left, 1));
  }

  step(duration) {
    const { x, v, a, b, size, heap } = this;
    for (let i = 0; i < size; i++) {
      a[i] = (x[i] - this.rest(i) + v[i]) / 2;
      b[i] = (x[i] - this.rest(i) - v[i]) / 2;
    }
    for (let gap = 0; gap <= size; gap++) this.foresee(gap);

    const growth = Math.exp(duration);
    while (heap.firstKey > 1 / growth) {
      const gap = heap.firstGap;
      this.cross(gap, heap.firstKey);
      this.foresee(gap);
      if (gap > 0) this.foresee(gap - 1);
      if (gap < size) this.foresee(gap + 1);
      this.crossings += 1;
    }

    for (let i = 0; i < size; i++) {
      x[i] = this.rest(i) + (a[i] * growth + b[i] / growth);
      v[i] = a[i] * growth - b[i] / growth;
    }
    this.time += duration;
  }

  /** Tell the heap when gap k will close. */
  foresee(k) {
    const { a, b, size, heap } = this;
    if (k === 0) heap.schedule(k, closing(a[0], b[0], 0.5 / size));
    else if (k === size) heap.schedule(k, closing(-a[k - 1], -b[k - 1], 0.5 / size));
    else heap.schedule(k, closing(a[k] - a[k - 1], b[k] - b[k - 1], 1 / size));
  }

  /** Gap k closes at e⁻ᵗ = z: a sheet bounces off a wall, or two sheets trade ranks. */
  cross(k, z) {
    const { a, b, size, firstRank } = this;
    const shiftA = (0.5 / size) * z;
    const shiftB = 0.5 / size / z;
    if (k === 0) {
      a[0] = -a[0] - shiftA;
      b[0] = -b[0] - shiftB;
    } else if (k === size) {
      a[k - 1] = shiftA - a[k - 1];
      b[k - 1] = shiftB - b[k - 1];
    } else {
      const leftA = a[k - 1];
      const leftB = b[k - 1];
      const leftRank = firstRank[k - 1];
      a[k - 1] = a[k] + shiftA;
      b[k - 1] = b[k] + shiftB;
      firstRank[k - 1] = firstRank[k];
      a[k] = leftA - shiftA;
      b[k] = leftB - shiftB;
      firstRank[k] = leftRank;
    }
  }
}
