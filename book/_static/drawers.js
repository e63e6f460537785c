// On a phone the sidebars are drawers. Close one when a link in it is chosen: the theme leaves it
// open if the link points into the same page.
"use strict";

document.addEventListener("click", ({ target }) => {
  target.closest("dialog[id$='sidebar-modal'] a[href]")?.closest("dialog").close();
});
