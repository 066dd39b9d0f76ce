// Fetches the large charts that a page has left room for, and shows the details of their points.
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

  const drawAll = () => document.querySelectorAll("img.awaited[data-chart]").forEach(draw);
  document.addEventListener("htmx:afterSettle", drawAll);
  drawAll();

  const isPoint = (element) => element.matches?.(".timeline circle");

  function showDetails({ target }) {
    if (!isPoint(target)) return;
    const readout = target.closest("figure").querySelector(".readout");
    readout.textContent = target.textContent;
    readout.classList.remove("hint");
  }
  document.addEventListener("mouseover", showDetails);
  document.addEventListener("focusin", showDetails);

  // A chart is one stop for the Tab key, and the arrows move within it.
  document.addEventListener("keydown", (event) => {
    const point = event.target;
    if (!isPoint(point)) return;
    const next = {
      ArrowLeft: point.previousElementSibling,
      ArrowRight: point.nextElementSibling,
      Home: point.parentNode.firstElementChild,
      End: point.parentNode.lastElementChild,
    }[event.key];
    if (!next) return;
    event.preventDefault();
    point.setAttribute("tabindex", "-1");
    next.setAttribute("tabindex", "0");
    next.focus();
  });
})();
