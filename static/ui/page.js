// Small behaviours shared by pages: dialogs, confirmations, menus, and guarding what was typed.
"use strict";
(() => {
  const dialog = document.getElementById("dialog");
  let addsTo = null;
  let unsaved = Boolean(document.querySelector("form[data-guard] .note.error, form[data-unsaved]"));

  document.addEventListener("click", (event) => {
    if (event.target.matches("[data-print]")) window.print();
    if (event.target.matches("[data-close]")) dialog.close();
    if (event.target.dataset.addsTo) addsTo = document.getElementById(event.target.dataset.addsTo);
    for (const box of event.target.dataset.tick ? document.getElementsByName(event.target.dataset.tick) : []) {
      box.checked = event.target.value === "all" && !box.disabled;
    }
    for (const menu of document.querySelectorAll("details.menu[open]")) {
      if (!menu.contains(event.target)) menu.open = false;
    }
  });

  document.addEventListener("input", (event) => {
    const typed = event.target.name !== "shown" && event.target.form?.method === "post";
    if (!typed || dialog?.contains(event.target)) return;
    unsaved ||= "guard" in event.target.form.dataset;
    // A result must not look current once the figures behind it have been edited.
    for (const result of document.querySelectorAll("[data-stale-on-input]")) result.classList.add("stale");
  });

  document.addEventListener("submit", (event) => {
    const question = event.target.dataset.confirm;
    if (question && !window.confirm(question)) event.preventDefault();
    else if ("guard" in event.target.dataset) unsaved = false;
  });

  // The second click of a double click must not send the form again.
  document.addEventListener("click", (event) => {
    const button = event.target.closest("button");
    if (event.detail > 1 && button?.type === "submit" && button.form) event.preventDefault();
  });

  window.addEventListener("beforeunload", (event) => {
    if (unsaved) event.preventDefault();
  });

  const SIGNED_OUT =
    'You are signed out. <a href="/sign-in/" target="_blank">Sign in in another tab</a>, then go on here.';
  const FAILED = "The server could not do that, so this part of the page is not up to date.";
  const BUSY =
    "The server is busy saving other work, so nothing is saved yet. What you typed is still here. Try again in a moment.";

  document.addEventListener("htmx:beforeSwap", (event) => {
    // A lapsed session answers with the sign-in page, which does not belong in a panel.
    const { xhr, target: panel } = event.detail;
    const isSignedOut = xhr.responseURL.includes("/sign-in/") || xhr.status === 403;
    if (!isSignedOut && xhr.status < 400) return;
    // The panel stays as it is, since it may hold typing.
    event.detail.shouldSwap = false;
    if (panel === dialog && !dialog.open) {
      dialog.innerHTML = '<p class="actions"><button type="button" data-close>Close</button></p>';
      dialog.showModal();
    }
    panel.querySelector("[data-not-done]")?.remove();
    const failure = xhr.getResponseHeader("Retry-After") ? BUSY : FAILED;
    const words = isSignedOut ? SIGNED_OUT : failure;
    panel.insertAdjacentHTML("afterbegin", `<p class="note error" role="alert" data-not-done>${words}</p>`);
  });

  // A panel that polls would go on while the next page loads, and ask for that page each second.
  document.addEventListener("htmx:beforeOnLoad", ({ detail: { xhr, elt: panel } }) => {
    if (!xhr.getResponseHeader("HX-Redirect") || panel.id !== "job") return;
    const waiting = document.createElement("p");
    waiting.className = "card";
    waiting.textContent = "Done. The next page is being worked out…";
    panel.replaceWith(waiting);
  });

  document.addEventListener("htmx:afterSwap", (event) => {
    event.target.classList.remove("stale");
    if (event.target === dialog && !dialog.open) dialog.showModal();
  });

  // Signing in again changes the token, and a form left open must still save.
  // Until then a form keeps its own, by which the server knows it if it comes twice.
  const cookieToken = () => document.cookie.match(/(?:^|; )csrftoken=(\w+)/)?.[1];
  const firstToken = cookieToken();
  function refreshToken() {
    const token = cookieToken();
    if (!token || token === firstToken) return;
    for (const input of document.getElementsByName("csrfmiddlewaretoken")) input.value = token;
  }
  document.addEventListener("submit", refreshToken, true);
  document.addEventListener("input", refreshToken, true);

  document.addEventListener("record-added", (event) => {
    addsTo.add(new Option(event.detail.label, event.detail.id, true, true));
    dialog.close();
    dialog.replaceChildren();
    addsTo.dispatchEvent(new Event("input", { bubbles: true }));
  });
})();
