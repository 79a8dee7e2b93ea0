// Sorts, filters and folds tables, and shows the chosen part of a page.
// Listeners sit on the document, so they serve content that is shown later too.
(() => {
  "use strict";
  const MISSING = "–";
  const collator = new Intl.Collator("en", { numeric: true });

  function sortKey(cell, header) {
    const { value } = cell.dataset;
    if (value !== undefined) return Number.isNaN(Number(value)) ? value : Number(value);
    const text = cell.textContent;
    if (text === MISSING) return null;
    return header.matches(".lean .number") ? Number(text.replaceAll(",", "").replace("−", "-")) : text;
  }

  function compare(a, b) {
    if (typeof a === "number" && typeof b === "number") return a - b;
    return collator.compare(String(a), String(b));
  }

  function sortBy(header) {
    const previous = header.getAttribute("aria-sort");
    const descending = previous ? previous === "ascending" : header.matches(".number");
    for (const other of header.parentElement.cells) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", descending ? "descending" : "ascending");
    const body = header.closest("table").tBodies[0];
    const keyed = [...body.rows].map((row) => [sortKey(row.cells[header.cellIndex], header), row]);
    // Missing values go last in either direction.
    keyed.sort(([a], [b]) =>
      a === null || b === null ? (a === null) - (b === null) : compare(a, b) * (descending ? -1 : 1),
    );
    body.append(...keyed.map(([, row]) => row));
  }

  function filterBy(input) {
    const figure = input.closest("figure");
    const words = input.value.toLowerCase().split(/\s+/).filter(Boolean);
    const rows = [...figure.querySelector("tbody").rows];
    for (const row of rows) {
      const cells = [...row.cells].filter((cell) => !cell.matches(".number"));
      const text = cells.map((cell) => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
    }
    const shown = rows.filter((row) => !row.hidden).length;
    figure.querySelector("output").value = words.length ? `${shown} of ${rows.length} rows` : "";
  }

  function choose(chooser, anchor) {
    const parts = [...chooser.querySelectorAll("script")];
    const chosen = parts.filter((part) => !anchor || part.dataset.anchor === anchor);
    chooser.querySelector("select").value = anchor;
    chooser.querySelector(".chosen").innerHTML = chosen.map((part) => part.textContent).join("");
    document.dispatchEvent(new Event("contentshown"));
  }

  const depthOf = (row) => Number(row?.dataset.depth ?? -1);

  function showOpenBranches(body) {
    let foldedAt = Infinity;
    for (const row of body.rows) {
      row.hidden = depthOf(row) > foldedAt;
      const isOpen = row.hasAttribute("data-open");
      if (!row.hidden) foldedAt = isOpen ? Infinity : depthOf(row);
      row.querySelector("button")?.setAttribute("aria-expanded", isOpen);
    }
  }

  function makeFoldable(body) {
    for (const row of body.rows) {
      if (depthOf(row.nextElementSibling) <= depthOf(row)) continue;
      const button = Object.assign(document.createElement("button"), { type: "button" });
      button.append(...row.cells[0].childNodes);
      row.cells[0].append(button);
      button.addEventListener("click", () => {
        row.toggleAttribute("data-open");
        showOpenBranches(body);
      });
    }
    showOpenBranches(body);
  }

  function goToPart(hash) {
    const part = document.querySelector(`script[data-anchor="${CSS.escape(hash.slice(1))}"]`);
    if (!part) return;
    choose(part.parentElement, part.dataset.anchor);
    part.parentElement.scrollIntoView();
  }

  for (const select of document.querySelectorAll(".chooser select")) {
    const show = () => choose(select.closest(".chooser"), select.value);
    select.addEventListener("change", show);
    show();
  }
  document.querySelectorAll(".tree tbody").forEach(makeFoldable);
  for (const callout of document.querySelectorAll("[data-only-at]")) {
    callout.hidden = !new RegExp(callout.dataset.onlyAt).test(location.pathname);
  }
  // Paper cannot be unfolded. Folded charts stay folded, since there is no time to draw them.
  addEventListener("beforeprint", () => {
    const folded = document.querySelectorAll("details:not([open], :has(.plot))");
    const unfold = (open) => folded.forEach((details) => (details.open = open));
    unfold(true);
    addEventListener("afterprint", () => unfold(false), { once: true });
  });
  goToPart(location.hash);
  addEventListener("hashchange", () => goToPart(location.hash));
  document.addEventListener("click", ({ target }) => {
    if (target.matches("th button")) sortBy(target.parentElement);
    // A link to the address already shown raises no hashchange.
    if (target.matches("a[href^='#']") && target.hash === location.hash) goToPart(target.hash);
  });
  document.addEventListener("input", ({ target }) => {
    if (target.matches(".table input")) filterBy(target);
  });
})();
