// Gives each name in a model's equation a row in the table of inputs. The server does the reading.
"use strict";
document.addEventListener("change", async (event) => {
  const address = event.target.dataset.inputsFrom;
  if (!address) return;
  const response = await fetch(`${address}?${new URLSearchParams({ equation: event.target.value })}`);
  if (!response.ok || response.redirected) return;
  const grid = event.target.form.querySelector('[data-grid$="inputs"]');
  const cells = () => [...grid.querySelectorAll('input[name$="-name"]')];
  const isEmpty = (cell) => ![...cell.closest("tr").querySelectorAll("input:not([type])")].some((c) => c.value);
  for (const name of (await response.json()).names) {
    if (cells().some((cell) => cell.value.trim() === name)) continue;
    if (!cells().some(isEmpty)) grid.querySelector("[data-add-rows]").click();
    cells().find(isEmpty).value = name;
  }
});
