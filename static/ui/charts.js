// Fetches the charts that a page has left room for.
"use strict";
(() => {
  async function draw(image) {
    const body = image.dataset.chart;
    delete image.dataset.chart;
    try {
      const response = await fetch(image.dataset.from, { method: "POST", body, redirect: "error" });
      if (!response.ok) throw new Error(response.statusText);
      image.src = await response.text();
    } catch {
      image.alt = "The chart could not be drawn. Reload the page.";
    }
    image.classList.remove("awaited");
  }

  const drawAll = () => document.querySelectorAll("img[data-chart]").forEach(draw);
  document.addEventListener("htmx:afterSettle", drawAll);
  drawAll();
})();
