// Give each slider of pictures (oscsim.notebook.slider) a play button. It slides without this.
"use strict";

const SLIDER_FRAME_TIME = 300; // milliseconds, as in the notebook's widget

function addPlayButton(range) {
  const button = document.createElement("button");
  let timer = null;

  function show(frame) {
    range.value = frame;
    range.dispatchEvent(new Event("input"));
  }

  function pause() {
    clearInterval(timer);
    timer = null;
    button.textContent = "Play";
  }

  function play() {
    if (range.value === range.max) show(0);
    button.textContent = "Pause";
    timer = setInterval(() => {
      show(range.valueAsNumber + 1);
      if (range.value === range.max) pause();
    }, SLIDER_FRAME_TIME);
  }

  button.type = "button";
  button.className = "oscsim-button";
  button.addEventListener("click", () => (timer === null ? play() : pause()));
  range.addEventListener("input", (event) => {
    if (event.isTrusted) pause(); // the reader has taken over
  });
  pause();
  range.before(button);
}

document.addEventListener("DOMContentLoaded", () => {
  document.querySelectorAll(".oscsim-slider input").forEach(addPlayButton);
});
