// Draws the figures. A report of the usual length is whole once it has loaded. In a longer one they follow in the
// background, those in view first, and the body's data-figures turns from "drawing" to "drawn" when none is left.
(() => {
  "use strict";
  const CONFIG = {
    displaylogo: false,
    modeBarButtons: [["toImage", "zoom2d", "pan2d", "resetScale2d"]],
    toImageButtonOptions: { scale: 3 },
    typesetMath: false,
  };
  const AT_LOAD = 60;
  const choice = document.querySelector("form.switch");
  const waiting = new Set();
  let scheduled = false;

  function draw(element) {
    if (!waiting.delete(element)) return;
    watcher.unobserve(element);
    const source = element.dataset.mesh ? document.getElementById(element.dataset.mesh) : element.nextElementSibling;
    const content = JSON.parse(source.textContent);
    if (element.matches(".views")) return element.querySelectorAll("canvas").forEach((canvas) => showMesh(canvas, content));
    if (content.switch) {
      // The figure comes over period, with each of its periods as the other quantities.
      const chosen = content.switch[choice.abscissa.value];
      const places = new Map(content.switch.period.x.map((period, i) => [period, chosen.x[i]]));
      for (const trace of content.data) trace.x = trace.x.map((period) => places.get(period) ?? null);
      Object.assign(content.layout, chosen.layout);
      element.dataset.over = choice.abscissa.value;
    }
    Plotly.newPlot(element, content.data, content.layout, CONFIG);
  }

  function drawSome() {
    scheduled = false;
    const start = performance.now();
    try {
      for (const element of waiting) {
        draw(element);
        if (performance.now() - start > 40) break;
      }
    } finally {
      schedule(); // one figure's fault must not leave the others blank
    }
  }

  function schedule() {
    document.body.dataset.figures = waiting.size ? "drawing" : "drawn";
    if (waiting.size && !scheduled) {
      scheduled = true;
      setTimeout(drawSome);
    }
  }

  function enlist(root, selector = "figure > .plot, figure > .views") {
    for (const element of root.querySelectorAll(selector)) {
      waiting.add(element);
      watcher.observe(element);
    }
    schedule();
  }

  const watcher = new IntersectionObserver(
    (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => draw(entry.target)),
    { rootMargin: "300px" },
  );

  for (const details of document.querySelectorAll(".folded details")) {
    const unfold = () => {
      details.append(details.querySelector("template").content);
      enlist(details);
    };
    details.addEventListener("toggle", unfold, { once: true });
  }
  choice.addEventListener("change", () => enlist(document, ".plot[data-over]"));
  window.addEventListener("beforeprint", () => waiting.forEach(draw));
  enlist(document);
  if (waiting.size <= AT_LOAD) waiting.forEach(draw);
})();
