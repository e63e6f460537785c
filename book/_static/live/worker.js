// A Web Worker that is sent an initial state, and answers with its transition time. It is not told
// the book's answer. A page on file:// cannot load a worker from a file, so reproduce.py joins this
// one to the scripts that it needs, and puts the text in the page.
"use strict";

const REPORT_EVERY = 1000; // t_dyn: about a tenth of a second

/** Doubles, from their little-endian bytes in Base64. */
function decode(text) {
  const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
  return new Float64Array(bytes.buffer);
}

self.onmessage = ({ data: { x, v, levels } }) => {
  const time = transitionTime(decode(x), decode(v), levels, (now) => {
    if (now % REPORT_EVERY === 0) self.postMessage({ time: now, finished: false });
  });
  self.postMessage({ time, finished: true });
};
