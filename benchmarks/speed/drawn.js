// Runs before a page's own scripts. `window.drawn` gives the milliseconds from the start of the
// navigation until the page has loaded, asks for nothing more, and has painted all its charts.
"use strict";
(() => {
  const AWAITED = ".awaited, img:not([src]), [aria-busy=true]";
  let requests = 0;

  const plainFetch = window.fetch;
  window.fetch = (...given) => {
    requests += 1;
    return plainFetch(...given).finally(() => (requests -= 1));
  };
  const plainSend = XMLHttpRequest.prototype.send;
  XMLHttpRequest.prototype.send = function (...given) {
    requests += 1;
    this.addEventListener("loadend", () => (requests -= 1));
    return plainSend.apply(this, given);
  };

  // A chart that waits until it is seen is brought into view, so that it counts too.
  function isDrawn() {
    for (const image of document.querySelectorAll("img[loading=lazy]")) image.loading = "eager";
    const awaited = document.querySelector(AWAITED);
    if (awaited && !requests) {
      awaited.closest("details:not([open])")?.setAttribute("open", "");
      awaited.scrollIntoView();
    }
    return !awaited && !requests && [...document.images].every((image) => image.complete);
  }

  const pause = () => new Promise((resolve) => setTimeout(resolve, 4));
  const frame = () => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));

  window.drawn = (async () => {
    await new Promise((resolve) => addEventListener("load", resolve));
    do {
      while (!isDrawn()) {
        if (performance.now() > 120000) throw new Error("The page never finished.");
        await pause();
      }
      await frame();
    } while (!isDrawn());
    const broken = [...document.images].filter((image) => !image.naturalWidth);
    if (broken.length) throw new Error(`An image was not drawn: ${broken[0].alt}`);
    return performance.now();
  })();
})();
