// Draws the figures. A report of the usual length is whole once it has loaded. In a longer one they follow in the
// background, those in view first, and the body's data-figures turns from "drawing" to "drawn" when none is left.
(() => {
  "use strict";
  const CONFIG = {
    displaylogo: false,
    modeBarButtons: [[{ name: "Download as a picture", icon: Plotly.Icons.camera, click: savePicture }, "zoom2d", "pan2d", "resetScale2d"]],
    typesetMath: false,
  };
  const AT_LOAD = 60, WIDEST = 720; // figures; pixels
  const choice = document.querySelector("form.switch");
  const waiting = new Set();
  const byTouch = matchMedia("(pointer: coarse), (max-width: 700px)"), phone = matchMedia("(max-width: 700px)");
  const main = document.querySelector("main");
  let scheduled = false, room = main.clientWidth;

  // The plot as it stands, zoomed or switched, under its title and the name of its case.
  async function savePicture(element) {
    draw(element);
    const SCALE = 3, MARGIN = 10, button = element.parentElement.querySelector("[data-picture]");
    const plot = new Image(), canvas = document.createElement("canvas"), context = canvas.getContext("2d");
    plot.src = await Plotly.toImage(element, { scale: SCALE });
    await plot.decode();
    const lines = [[element.ariaLabel, "bold 14px", "#1b1f24"], [button.dataset.of, "12px", "#57606a"]].flatMap(([text, size, fillStyle]) => {
      const font = (context.font = `${size} Helvetica, Arial, "Liberation Sans", sans-serif`);
      const fits = (line) => context.measureText(line).width <= plot.width / SCALE - 2 * MARGIN;
      return wrapped(text, fits).map((line) => [line, { font, fillStyle }]);
    });
    const top = MARGIN + 18 * lines.length;
    Object.assign(canvas, { width: plot.width, height: plot.height + SCALE * top });
    context.fillStyle = "white";
    context.fillRect(0, 0, canvas.width, canvas.height);
    context.drawImage(plot, 0, SCALE * top);
    context.scale(SCALE, SCALE);
    lines.forEach(([line, style], i) => Object.assign(context, style).fillText(line, MARGIN, MARGIN + 13 + 18 * i, plot.width / SCALE - 2 * MARGIN));
    const link = Object.assign(document.createElement("a"), { download: button.dataset.picture, href: canvas.toDataURL(), hidden: true });
    document.body.appendChild(link).click();
    link.remove();
  }

  function wrapped(text, fits) {
    const lines = [];
    for (const word of text.split(" ")) {
      if (lines.length && fits(`${lines.at(-1)} ${word}`)) lines.push(`${lines.pop()} ${word}`);
      else lines.push(word);
    }
    return lines;
  }

  // Redraws a figure to the width of a narrow page, with its legend as a list below it.
  function narrow({ data, layout }) {
    const BELOW = 46, { margin } = layout, plotHeight = layout.height - margin.t - margin.b;
    layout.width = room;
    if (!layout.showlegend) return;
    let legendHeight = 12;
    for (const trace of data.filter((trace) => trace.showlegend)) {
      const lines = wrapped(trace.name, (line) => 7 * line.length < room - 50);
      trace.name = lines.join("<br>");
      legendHeight += 3 + 16 * lines.length;
    }
    margin.b = BELOW + legendHeight;
    layout.height = margin.t + plotHeight + margin.b;
    Object.assign(layout.legend, { orientation: "v", x: -margin.l / (room - margin.l - margin.r), xanchor: "left", maxheight: legendHeight });
  }

  // Says above a table how many of its columns lie out of view.
  function signColumns(frame) {
    const box = frame.getBoundingClientRect(), cells = [...(frame.querySelector("thead tr:last-child")?.cells ?? [])];
    const hidden = cells.filter((cell) => cell.getBoundingClientRect().right > box.right + 2).length;
    if (frame.scrollWidth <= frame.clientWidth + 2) return frame.parentElement.querySelector(".wider")?.remove();
    const sign = frame.parentElement.querySelector(".wider") ?? frame.insertAdjacentElement("beforebegin", document.createElement("p"));
    sign.className = "wider screen";
    sign.textContent = hidden ? `Scroll sideways for ${hidden} more column${hidden > 1 ? "s" : ""} →` : "← Scroll back for the first columns";
  }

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
    if (content.layout.width > room || phone.matches) narrow(content);
    if (byTouch.matches) content.layout.dragmode = false; // a swipe scrolls the page
    element.style.height = `${content.layout.height}px`;
    Plotly.newPlot(element, content.data, content.layout, { ...CONFIG, displayModeBar: byTouch.matches ? false : "hover" });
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
    root.querySelectorAll(".scroll").forEach(signColumns);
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
  document.addEventListener("scroll", ({ target }) => target.matches?.(".scroll") && signColumns(target), true);
  document.addEventListener("click", ({ target }) => target.dataset.picture && savePicture(target.closest("figure").querySelector(".plot")));
  window.addEventListener("resize", () => {
    if (room === main.clientWidth || matchMedia("print").matches) return;
    const wasWide = room >= WIDEST;
    room = main.clientWidth;
    if (wasWide && room >= WIDEST) document.querySelectorAll(".scroll").forEach(signColumns);
    else enlist(document, "figure > .plot");
  });
  window.addEventListener("beforeprint", () => waiting.forEach(draw));
  enlist(document);
  if (waiting.size <= AT_LOAD) waiting.forEach(draw);
})();
