// The import pages: dropping a file, and ticking many columns.
"use strict";
(() => {
  const zone = document.querySelector(".drop");
  if (zone) {
    const input = zone.querySelector("input[type=file]");
    // A file that misses the zone would otherwise replace the page.
    document.addEventListener("dragover", (event) => {
      event.preventDefault();
      zone.classList.add("over");
    });
    document.addEventListener("dragleave", () => zone.classList.remove("over"));
    document.addEventListener("drop", (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      if (!event.dataTransfer.files.length) return;
      const first = new DataTransfer();
      first.items.add(event.dataTransfer.files[0]);
      input.files = first.files;
      if ("sendsForm" in zone.dataset) input.form.requestSubmit();
    });
  }

  // Ticking changes nothing by itself, so it must not redraw the preview.
  document.addEventListener("change", (event) => {
    if (event.target.name?.startsWith("ticked")) event.stopPropagation();
  }, true);

  let last = null;
  document.addEventListener("click", (event) => {
    if (event.target.name !== "ticked") return;
    const boxes = [...document.getElementsByName("ticked")];
    if (event.shiftKey && boxes.includes(last)) {
      const ends = [boxes.indexOf(last), boxes.indexOf(event.target)].sort((a, b) => a - b);
      for (const box of boxes.slice(ends[0], ends[1] + 1)) box.checked = event.target.checked;
    }
    last = event.target;
  });

  // The preview is redrawn after each choice, and its long lists keep their place.
  let places = [];
  const lists = () => [...document.querySelectorAll("#import .scroll[id]")];
  document.addEventListener("htmx:beforeSwap", () => {
    places = lists().map((list) => [list.id, list.scrollTop]);
  });
  document.addEventListener("htmx:afterSwap", () => {
    for (const [id, top] of places) document.getElementById(id)?.scrollTo(0, top);
  });
})();
