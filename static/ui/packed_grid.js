// A grid that is too large to have an input for every cell. Its texts are posted in one hidden field.
// A row grows its cells from the left as they are needed, and they start as plain text.
// A cell wakes, which means that it gets its input, when it comes into view or next to the focus.
"use strict";
class PackedGrid {
  static #CELLS_AT_FIRST = 200;
  static #built = new WeakMap();

  // Gives the packed grid that an element lies in, and builds its rows on first use.
  static of(element) {
    const grid = element.closest("[data-grid]");
    const field = grid?.querySelector(":scope > [data-packed]");
    if (!field) return null;
    return PackedGrid.#built.get(grid) ?? new PackedGrid(grid, field);
  }

  // Gives the headings of the columns that are on show, in any grid.
  static shownHeadings(grid) {
    const headings = [...grid.querySelector("thead").lastElementChild.cells].slice(1);
    const hasExtras = grid.classList.contains("extras");
    return headings.filter((heading) => hasExtras || !heading.classList.contains("extra"));
  }

  static show(control, text) {
    if (control.type === "checkbox") control.checked = Boolean(text);
    else control.value = text;
  }

  constructor(grid, field) {
    PackedGrid.#built.set(grid, this);
    this.grid = grid;
    this.field = field;
    this.box = grid.querySelector(".scroll");
    this.body = grid.querySelector("tbody");
    this.texts = JSON.parse(field.value);
    const { patterns, columns, rowNames, rowHeading, errors } = JSON.parse(field.dataset.packed);
    this.rowNames = rowNames;
    this.rowHeading = rowHeading;
    const { cells } = Object.assign(document.createElement("tr"), { innerHTML: patterns });
    // A column is known by its cells' index in a row. The row's heading has the index 0.
    this.columns = [null, ...columns.map(([key, title, pattern]) => ({ key, title, pattern: cells[pattern] }))];
    // A new row starts with the choices that the last row came with.
    const isChoice = ([key]) => this.#columnOf(key) > 0 && this.sample(this.#columnOf(key)).options;
    this.newTexts = Object.fromEntries(Object.entries(this.texts.at(-1)).filter(isChoice));

    const width = Math.ceil(PackedGrid.#CELLS_AT_FIRST / this.texts.length);
    this.texts.forEach((_, index) => this.#grow(this.#appendRow(index), Math.min(width, columns.length, 20)));
    for (const [index, key, message] of errors) {
      Object.assign(this.wake(index, this.#columnOf(key)), { ariaInvalid: "true", title: message });
    }
    this.#listen();
  }

  // Gives a control like those of a column.
  sample(column) {
    return this.columns[column].pattern.firstElementChild;
  }

  // Gives a cell's control, and makes it first if there is none.
  wake(index, column) {
    const row = this.body.rows[index];
    this.#grow(row, column);
    const cell = row.cells[column];
    if (cell.firstElementChild) return cell.firstElementChild;
    // The first row's inputs give the columns their widths.
    if (index > 0) this.wake(0, column);
    const { key, title } = this.columns[column];
    const control = this.sample(column).cloneNode(true);
    control.id = `${this.grid.dataset.grid}-${index}-${key}`;
    control.ariaLabel = `${title}, ${this.rowHeading} ${this.#rowName(index)}`;
    PackedGrid.show(control, this.texts[index][key] ?? "");
    row.classList.add("awake");
    cell.classList.remove("text-only");
    cell.replaceChildren(control);
    return control;
  }

  // Wakes the cell whose control would have this id, so that a link can lead to it.
  wakeById(id) {
    const [, index, key] = id.slice(this.grid.dataset.grid.length).match(/^-(\d+)-(.+)/) ?? [];
    if (this.texts[index] && this.#columnOf(key) > 0) this.wake(Number(index), this.#columnOf(key));
  }

  // Shift+Tab comes into the table at its last cell.
  wakeLast() {
    this.wake(this.texts.length - 1, PackedGrid.shownHeadings(this.grid).at(-1).cellIndex);
  }

  // Sets a cell's text. The hidden field follows with the next input event.
  write(index, column, text) {
    this.#keep(index, column, text);
    const cell = this.body.rows[index].cells[column];
    if (cell?.firstElementChild) PackedGrid.show(cell.firstElementChild, text);
    else if (cell) cell.textContent = this.#inWords(index, column);
  }

  addRow() {
    this.texts.push({ ...this.newTexts });
    return this.#appendRow(this.texts.length - 1);
  }

  // Puts every text in the page, for the browser to search or to print.
  growFully() {
    for (const row of this.body.rows) this.#grow(row, this.columns.length - 1);
    for (const { cellIndex } of PackedGrid.shownHeadings(this.grid)) this.wake(0, cellIndex);
  }

  #rowName(index) {
    return this.rowNames[index] ?? String(index + 1);
  }

  #columnOf(key) {
    this.places ??= new Map(this.columns.map((column, place) => [column?.key, place]));
    return this.places.get(key);
  }

  #inWords(index, column) {
    const text = this.texts[index][this.columns[column].key] ?? "";
    const { type, options } = this.sample(column);
    if (type === "checkbox") return text ? "☑" : "☐";
    return options ? ([...options].find((option) => option.value === text)?.text ?? "") : text;
  }

  #appendRow(index) {
    const row = this.body.appendChild(document.createElement("tr"));
    const heading = row.appendChild(document.createElement("th"));
    heading.scope = "row";
    heading.textContent = this.#rowName(index);
    return row;
  }

  #grow(row, lastColumn) {
    if (row.cells.length > lastColumn) return;
    const index = row.sectionRowIndex;
    for (let column = row.cells.length; column <= lastColumn; column++) {
      const cell = this.columns[column].pattern.cloneNode();
      cell.classList.add("text-only");
      cell.textContent = this.#inWords(index, column);
      row.append(cell);
    }
  }

  #keep(index, column, text) {
    const { key } = this.columns[column];
    // Half of a surrogate pair would make the whole field unreadable.
    if (text) this.texts[index][key] = text.toWellFormed?.() ?? text;
    else delete this.texts[index][key];
  }

  #listen() {
    const onCells = (type, act) =>
      this.body.addEventListener(type, ({ target }) => {
        const cell = target.closest("td");
        if (cell) act(cell.parentElement.sectionRowIndex, cell.cellIndex, target);
      });
    for (const type of ["input", "change"]) onCells(type, this.#take.bind(this));
    onCells("focusin", this.#wakeNeighbours.bind(this));
    onCells("click", (index, column, target) => target.matches(".text-only") && this.wake(index, column).focus());

    let frame = 0;
    const wakeSoon = () => {
      cancelAnimationFrame(frame);
      frame = requestAnimationFrame(() => this.#wakeThoseInView());
    };
    this.box.addEventListener("scroll", wakeSoon);
    const sizes = new ResizeObserver(wakeSoon);
    sizes.observe(this.box);
    sizes.observe(this.body);
  }

  #take(index, column, control) {
    const isUnticked = control.type === "checkbox" && !control.checked;
    this.#keep(index, column, isUnticked ? "" : control.value);
    this.field.value = JSON.stringify(this.texts);
  }

  // The Tab key must find an input on either side.
  #wakeNeighbours(index, column) {
    const shown = PackedGrid.shownHeadings(this.grid).map((heading) => heading.cellIndex);
    const place = index * shown.length + shown.indexOf(column);
    for (const near of [place - 1, place + 1]) {
      const row = Math.floor(near / shown.length);
      if (this.texts[row]) this.wake(row, shown[near % shown.length]);
    }
  }

  #wakeThoseInView() {
    const view = this.box.getBoundingClientRect();
    if (!view.height) return;
    const isLevel = ({ top, bottom }) => bottom > view.top && top < view.bottom;
    const isAbreast = ({ left, right }) => right > view.left && left < view.right;
    // All is measured before anything changes, so that the table is laid out only once.
    const rows = [...this.body.rows].filter((row) => isLevel(row.getBoundingClientRect()));
    const shown = PackedGrid.shownHeadings(this.grid);
    const headings = shown.filter((heading) => isAbreast(heading.getBoundingClientRect()));
    const focused = this.body.querySelector(":focus");
    const leftBefore = focused?.getBoundingClientRect().left;
    for (const { sectionRowIndex } of rows) {
      for (const { cellIndex } of headings) this.wake(sectionRowIndex, cellIndex);
    }
    // The Tab key comes into the table at its first cell.
    this.wake(0, shown[0].cellIndex);
    // A column may widen as it wakes, and that must not push the focus out of view.
    if (focused) this.box.scrollLeft += focused.getBoundingClientRect().left - leftBefore;
  }
}

(() => {
  // A folded grid is built only once it is opened.
  const openGrids = () => [...document.querySelectorAll("[data-grid][open]")].map(PackedGrid.of).filter(Boolean);
  openGrids();
  document.addEventListener("toggle", openGrids, true);
  document.addEventListener("htmx:afterSwap", openGrids);

  const growAll = () => openGrids().forEach((grid) => grid.growFully());
  window.addEventListener("beforeprint", growAll);
  document.addEventListener("keydown", ({ key, ctrlKey, metaKey, shiftKey }) => {
    if (key === "Tab" && shiftKey) openGrids().forEach((grid) => grid.wakeLast());
    if (key === "F3" || ((ctrlKey || metaKey) && /^[fg]$/i.test(key))) growAll();
  });

  // An error's link may name a cell that has no input yet.
  document.addEventListener("click", ({ target }) => {
    const id = target.closest('a[href^="#"]')?.getAttribute("href").slice(1);
    for (const grid of id ? document.querySelectorAll("[data-grid]") : []) {
      if (id.startsWith(`${grid.dataset.grid}-`)) PackedGrid.of(grid)?.wakeById(id);
    }
  });
})();
