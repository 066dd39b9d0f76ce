// Grids that behave like a spreadsheet: paste a block, move with the arrows, grow as needed.
"use strict";
(() => {
  const MOST_ROWS = 5000;
  const gridOf = (element) => element.closest?.("[data-grid]");
  const controlAt = (row, column) =>
    PackedGrid.of(row)?.wake(row.sectionRowIndex, column) ?? row.cells[column].firstElementChild;

  function addRow(grid) {
    const body = grid.querySelector("tbody");
    const index = body.rows.length;
    if ("fixed" in grid.dataset || index >= MOST_ROWS) return null;
    if (PackedGrid.of(grid)) return PackedGrid.of(grid).addRow();
    const row = body.rows[index - 1].cloneNode(true);
    const prefix = `${grid.dataset.grid}-${index - 1}-`;
    row.querySelector("th span").textContent = index + 1;
    for (const control of row.querySelectorAll("input, select")) {
      control.name = control.id = `${grid.dataset.grid}-${index}-${control.name.slice(prefix.length)}`;
      control.ariaLabel = control.ariaLabel?.replace(/\d+$/, index + 1);
      control.removeAttribute("aria-invalid");
      control.removeAttribute("title");
      if (control.type === "checkbox") control.checked = false;
      else if (control.tagName === "INPUT") control.value = "";
    }
    return body.appendChild(row);
  }

  // Spreadsheets quote a cell that holds a tab, a line break or a quote.
  function readBlock(text) {
    const rows = [[]];
    const cell = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/y;
    const clean = text.replace(/\r\n?/g, "\n").replace(/\n+$/, "");
    for (;;) {
      const [, quoted, plain, end] = cell.exec(clean);
      rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replaceAll("\n", " ").trim());
      if (!end) return rows;
      if (end === "\n") rows.push([]);
    }
  }

  function optionFor(select, text) {
    const wanted = text.toLowerCase();
    return [...select.options].find((o) => [o.value, o.text].some((t) => t.toLowerCase() === wanted));
  }

  // Whatever does not fit refuses the whole paste: a value must never be dropped unseen.
  function misfit(grid, block, columns, firstRow) {
    const room = "fixed" in grid.dataset ? grid.querySelector("tbody").rows.length : MOST_ROWS;
    if (firstRow + block.length > room) return `${block.length} rows, and there is room for ${room - firstRow}`;
    for (const cells of block) {
      const width = cells.findLastIndex(Boolean) + 1;
      if (width > columns.length) return `${width} columns, and there is room for ${columns.length}`;
      const bad = cells.find((text, i) => text && columns[i].options && !optionFor(columns[i], text));
      if (bad) return `“${bad}” where one of the listed choices is needed`;
    }
    return "";
  }

  // Gives what a pasted text sets a control like this one to, or null to leave it as it is.
  function valueFor(control, text) {
    if (control.type === "checkbox") return /^(|0|no|n|false)$/i.test(text) ? "" : "on";
    if (!control.options) return text;
    return text ? optionFor(control, text).value : null;
  }

  document.addEventListener("paste", (event) => {
    const grid = gridOf(event.target);
    const text = event.clipboardData.getData("text/plain");
    if (!grid || !event.target.closest("td") || !/[\t\n\r]/.test(text)) return;
    event.preventDefault();
    // A block lands on the columns that are on show, as it would in a spreadsheet.
    const first = event.target.closest("td").cellIndex;
    const columns = PackedGrid.shownHeadings(grid).map((heading) => heading.cellIndex).filter((i) => i >= first);
    const packed = PackedGrid.of(grid);
    let row = event.target.closest("tr");
    const samples = columns.map((column) => packed?.sample(column) ?? controlAt(row, column));
    const block = readBlock(text);
    const problem = misfit(grid, block, samples, row.sectionRowIndex);
    grid.querySelector("[data-paste-message]").textContent =
      problem && `Nothing was pasted: the block has ${problem}.`;
    if (problem) return;
    for (const cells of block) {
      const index = row.sectionRowIndex;
      cells.slice(0, columns.length).forEach((text, i) => {
        const value = valueFor(samples[i], text);
        if (value === null) return;
        if (packed) packed.write(index, columns[i], value);
        else PackedGrid.show(row.cells[columns[i]].firstElementChild, value);
      });
      row = row.nextElementSibling ?? addRow(grid);
    }
    event.target.dispatchEvent(new Event("input", { bubbles: true }));
  });

  document.addEventListener("keydown", (event) => {
    const grid = gridOf(event.target);
    if (!grid || !event.target.matches("td > input")) return;
    // With a list of suggestions the arrows are the browser's.
    const arrows = event.target.list ? {} : { ArrowDown: 1, ArrowUp: -1 };
    const step = { Enter: event.shiftKey ? -1 : 1, ...arrows }[event.key];
    if (!step) return;
    event.preventDefault();
    const row = event.target.closest("tr");
    const next = step < 0 ? row.previousElementSibling : (row.nextElementSibling ?? addRow(grid));
    const control = next && controlAt(next, event.target.parentElement.cellIndex);
    control?.focus();
    control?.select?.();
  });

  document.addEventListener("click", (event) => {
    const grid = gridOf(event.target);
    if (event.target.matches("[data-add-rows]")) for (let i = 0; i < 4; i++) addRow(grid);
    if (event.target.matches("[data-show-extras]")) grid.classList.add("extras");
  });
})();
