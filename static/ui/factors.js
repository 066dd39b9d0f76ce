// Gives each factor of a nested ANOVA its column as it is typed. `NestedGrid` does so on the server.
"use strict";
document.addEventListener("input", (event) => {
  if (!event.target.matches("[data-names-columns]")) return;
  const names = event.target.value.split(/[,;\t]/).map((name) => name.trim()).filter(Boolean);
  const table = event.target.form.querySelector("[data-grid] table");
  // The first column numbers the rows, and the last holds the results.
  const headings = [...table.tHead.rows[0].cells].slice(1, -1);
  headings.forEach((heading, place) => {
    const inputs = [...table.tBodies[0].rows].map((row) => row.cells[place + 1].firstElementChild);
    const isUnused = place >= names.length && !inputs.some((input) => input.value);
    heading.textContent = names[place] ?? "No factor";
    heading.classList.toggle("extra", isUnused);
    inputs.forEach((input, index) => {
      input.ariaLabel = `${heading.textContent}, row ${index + 1}`;
      input.parentElement.classList.toggle("extra", isUnused);
    });
  });
});
