// A mesh that can be turned, drawn with a depth buffer on a plain canvas. Plotly's scenes need WebGL, which a browser
// grants to about sixteen figures of a page, and often to none on a remote desktop or in print.
// A canvas with data-afloat shows the hull in the water, with its waterplane closed; any other shows its panels alone.
function showMesh(canvas, mesh) {
  "use strict";
  const afloat = "afloat" in canvas.dataset, small = "small" in canvas.dataset;
  const HULL = afloat ? [214, 140, 118] : [130, 198, 242], INSIDE = [218, 224, 230], DECK = [240, 238, 230];
  const KINDS = [HULL, [60, 190, 145], [204, 121, 167], [250, 196, 96]]; // hull, thin plate, damping lid, lid
  const SEA = [86, 180, 233], BED = [226, 210, 174], WATERLINE = [0, 60, 120], CREASE = [20, 20, 24], MEMBER = [0, 122, 88];
  const { width, height } = canvas;
  const context = canvas.getContext("2d");
  const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer;
  const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
  const points = Float32Array.from(new Uint16Array(bytes(mesh.vertices)), (step, i) => (step / 65535 - 0.5) * mesh.span[i % 3]);
  const close = mesh.focus && "close" in canvas.dataset; // one body of many, without the others
  const shows = (xyz, i) => !close || Math.hypot(...mesh.focus.at.map((x, axis) => xyz[3 * i + axis] - x)) < 0.51 * mesh.focus.size;
  const panels = new (mesh.indexBytes === 2 ? Uint16Array : Uint32Array)(bytes(mesh.indices));
  const [waterline, creases, slender] = [mesh.waterline, mesh.creases, mesh.slender].map((text) =>
    new Float32Array(bytes(text)).filter((_, i, xyz) => shows(xyz, 2 * Math.floor(i / 6))));
  const marks = Float32Array.from(mesh.marks.flatMap((mark) => mark.at));
  const margin = 0.1 * Math.max(...mesh.span), [a, b] = mesh.span.map((span) => span / 2 + margin);
  const sheet = (z) => Float32Array.of(-a, -b, z, a, -b, z, a, -b, z, a, b, z, a, b, z, -a, b, z, -a, b, z, -a, -b, z);
  const floor = mesh.bed ?? mesh.surface + 1.2 * (-mesh.span[2] / 2 - mesh.surface);
  const AZIMUTH = -0.95;
  let azimuth, elevation, zoom, fit, centre, requested = false;

  // Right, down and toward the eye.
  function directions() {
    const [c, s, C, S] = [Math.cos(azimuth), Math.sin(azimuth), Math.cos(elevation), Math.sin(elevation)];
    return [[-s, c, 0], [c * S, s * S, -C], [c * C, s * C, S]];
  }

  function along(axis, xyz) {
    const values = new Float32Array(xyz.length / 3);
    for (let i = 0; i < values.length; i++) values[i] = axis[0] * xyz[3 * i] + axis[1] * xyz[3 * i + 1] + axis[2] * xyz[3 * i + 2];
    return values;
  }

  function frame(axes) {
    const shown = [points, marks, slender, ...(afloat ? [sheet(mesh.surface), sheet(floor)] : [])];
    const ends = axes.slice(0, 2).map((axis) => [Math.min, Math.max].map((most, end) =>
      shown.reduce((outer, xyz) => along(axis, xyz).reduce((x, y) => most(x, y), outer), end ? -Infinity : Infinity)));
    fit = (afloat ? 0.96 : 0.86) * Math.min(...[width, height].map((size, i) => size / (ends[i][1] - ends[i][0] || 1e-30)));
    centre = [...ends.map(([low, high]) => (low + high) / 2), 0];
    if (close) [fit, centre] = [height / mesh.focus.size, axes.map((axis) => dot(axis, mesh.focus.at))];
  }

  const project = (axes, xyz) =>
    axes.map((axis, i) => along(axis, xyz).map((value) => [width / 2, height / 2, 0][i] + zoom * fit * (value - centre[i])));

  // Writes `panel` into each pixel of the triangle (a, b, c) where nothing nearer lies.
  function fill([x, y, z], a, b, c, panel, owner, depth) {
    [a, b, c] = [a, b, c].sort((i, j) => y[i] - y[j]);
    const area = (x[b] - x[a]) * (y[c] - y[a]) - (x[c] - x[a]) * (y[b] - y[a]);
    if (!area) return;
    const slopeX = ((z[b] - z[a]) * (y[c] - y[a]) - (z[c] - z[a]) * (y[b] - y[a])) / area;
    const slopeY = ((z[c] - z[a]) * (x[b] - x[a]) - (z[b] - z[a]) * (x[c] - x[a])) / area;
    const cut = (i, j, row) => x[i] + ((x[j] - x[i]) * (row - y[i])) / (y[j] - y[i]);
    for (let row = Math.max(Math.ceil(y[a]), 0); row < Math.min(y[c], height); row++) {
      const one = cut(a, c, row), other = row < y[b] ? cut(a, b, row) : cut(b, c, row);
      const end = Math.min(Math.max(one, other), width);
      for (let column = Math.max(Math.ceil(Math.min(one, other)), 0); column < end; column++) {
        const near = z[a] + slopeX * (column - x[a]) + slopeY * (row - y[a]), pixel = row * width + column;
        if (near > depth[pixel]) {
          owner[pixel] = panel;
          depth[pixel] = near;
        }
      }
    }
  }

  // Calls visit(pixel, depth) inside level outlines, given as pairs of ends in any order, by the even-odd rule.
  function flood([x, y, z], visit) {
    const rows = Array.from({ length: height }, () => []);
    for (let i = 0; i < x.length; i += 2) {
      for (let row = Math.max(Math.ceil(Math.min(y[i], y[i + 1])), 0); row < Math.min(Math.max(y[i], y[i + 1]), height); row++) {
        const share = (row - y[i]) / (y[i + 1] - y[i]);
        rows[row].push([x[i] + share * (x[i + 1] - x[i]), z[i] + share * (z[i + 1] - z[i])]);
      }
    }
    rows.forEach((cuts, row) => {
      cuts.sort((one, other) => one[0] - other[0]);
      for (let i = 0; i + 1 < cuts.length; i += 2) {
        const end = Math.min(cuts[i + 1][0], width);
        for (let column = Math.max(Math.ceil(cuts[i][0]), 0); column < end; column++) visit(row * width + column, cuts[i][1]);
      }
    });
  }

  // Draws the lines between pairs of ends, where no panel hides them.
  function stroke([x, y, z], colour, depth, rgba) {
    const half = small || (mesh.focus && mesh.focus.size * zoom * fit < 120) ? 0 : 1;
    for (let i = 0; i < x.length; i += 2) {
      const steps = Math.min(Math.ceil(Math.hypot(x[i + 1] - x[i], y[i + 1] - y[i])) + 1, 20000);
      for (let step = 0; step <= steps; step++) {
        const [column, row, near] = [x, y, z].map((v) => Math.round(v[i] + (step / steps) * (v[i + 1] - v[i])));
        if (column < 1 || row < 1 || column >= width - 1 || row >= height - 1 || near + 7 < depth[row * width + column]) continue;
        for (let down = -half; down <= half; down++) {
          for (let right = -half; right <= half; right++) rgba.set(colour, 4 * ((row + down) * width + column + right));
        }
      }
    }
  }

  function colour(view, a, b, c, d, kind) {
    const [u, v] = [view.map((values) => values[c] - values[a]), view.map((values) => values[d] - values[b])];
    const normal = [u[2] * v[1] - u[1] * v[2], u[0] * v[2] - u[2] * v[0], u[1] * v[0] - u[0] * v[1]];
    const light = 0.74 + (0.26 * Math.abs(dot(normal, [-0.45, -0.35, 0.82]))) / (Math.hypot(...normal) || 1);
    return (kind || normal[2] > 0 ? KINDS[kind] : INSIDE).map((part) => part * light);
  }

  function paint(axes) {
    const view = project(axes, points), count = afloat ? mesh.ends[2] : panels.length / 4;
    const owner = new Uint32Array(width * height), depth = new Float32Array(width * height).fill(-Infinity);
    const colours = new Uint8Array(3 * (count + 3)).fill(255), [deck, bed] = [count + 1, count + 2];
    const cover = (name) => (pixel, near) => near > depth[pixel] && ((owner[pixel] = name), (depth[pixel] = near));
    for (let i = 0; i < count; i++) {
      const [a, b, c, d] = panels.subarray(4 * i, 4 * i + 4);
      if (!shows(points, a)) continue;
      fill(view, a, b, c, i + 1, owner, depth);
      fill(view, a, c, d, i + 1, owner, depth);
      colours.set(colour(view, a, b, c, d, mesh.ends.filter((end) => i >= end).length), 3 * (i + 1));
    }
    colours.set([...DECK, ...BED], 3 * deck);
    if (afloat) flood(project(axes, waterline), cover(deck));
    if (afloat && mesh.bed !== null && elevation > 0) flood(project(axes, sheet(mesh.bed)), cover(bed));
    // Lines between panels of a few pixels would hide the panels.
    const pixels = owner.reduce((sum, panel) => sum + (panel > 0 && panel < deck), 0) / (close ? 1 : 0.4 * mesh.hullPanels);
    const edge = pixels < 14 ? 1 : pixels < 120 || afloat ? 0.78 : 0.55;
    const image = context.createImageData(width, height), rgba = image.data.fill(255);
    for (let pixel = 0; pixel < owner.length - width; pixel++) {
      const panel = owner[pixel], onEdge = panel !== owner[pixel + 1] || panel !== owner[pixel + width];
      if (!panel) continue;
      for (let part = 0; part < 3; part++) rgba[4 * pixel + part] = colours[3 * panel + part] * (onEdge ? edge : 1);
    }
    if (!mesh.focus || mesh.focus.size * zoom * fit > 60) stroke(project(axes, creases), CREASE, depth, rgba);
    if (afloat) {
      // The sea is a block round the hull: pale sides, and a darker top.
      const tints = new Float32Array(width * height), top = sheet(mesh.surface), foot = sheet(floor);
      const tint = (share) => (pixel) => (tints[pixel] = owner[pixel] && owner[pixel] !== bed ? 0 : share);
      for (let i = 0; i < 24; i += 6) {
        const [p, q, r, s] = [top.subarray(i, i + 3), top.subarray(i + 3, i + 6), foot.subarray(i + 3, i + 6), foot.subarray(i, i + 3)];
        flood(project(axes, Float32Array.from([p, q, q, r, r, s, s, p].flatMap((point) => [...point]))), tint(0.13));
      }
      flood(project(axes, top), tint(0.32));
      tints.forEach((share, pixel) => {
        if (share) for (let part = 0; part < 3; part++) rgba[4 * pixel + part] += share * (SEA[part] - rgba[4 * pixel + part]);
      });
    }
    stroke(project(axes, waterline), WATERLINE, depth, rgba);
    stroke(project(axes, slender), MEMBER, depth, rgba);
    context.putImageData(image, 0, 0);
  }

  function annotate(axes) {
    Object.assign(context, { font: "22px Helvetica, Arial, sans-serif", textAlign: "center", textBaseline: "middle", lineWidth: 2 });
    context.fillStyle = context.strokeStyle = "#1b1f24";
    const line = (x, y, dx, dy, text, textX, textY) => {
      context.stroke(new Path2D(`M${x} ${y}l${dx} ${dy}`));
      context.fillText(text, x + textX, y + textY);
    };
    // In the corners that a hull along x leaves free.
    [..."xyz"].forEach((name, i) => line(60, elevation > 0 ? height - 60 : 90, 50 * axes[0][i], 50 * axes[1][i], name, 68 * axes[0][i], 68 * axes[1][i]));
    const most = 200 / (zoom * fit), decade = 10 ** Math.floor(Math.log10(most));
    const metres = Number((decade * [5, 2, 1].find((step) => step * decade <= most * 1.001)).toPrecision(1));
    const length = metres * zoom * fit;
    line(width - 30 - length, elevation > 0 ? 44 : height - 22, length, 0, `${metres} m`, length / 2, -18);
    const [x, y] = project(axes, marks), radius = mesh.marks.length > 40 ? 4 : 8;
    const feet = project(axes, marks.map((value, i) => (i % 3 === 2 ? mesh.surface : value)));
    mesh.marks.forEach((mark, i) => {
      Object.assign(context, { strokeStyle: "#57606a", lineWidth: 2 });
      if (mark.at[2] > mesh.surface) context.stroke(new Path2D(`M${x[i]} ${y[i]}L${feet[0][i]} ${feet[1][i]}m-5 0h10`));
      const spot = new Path2D(), left = x[i] > 0.75 * width;
      if (mark.kind === "joint") spot.rect(x[i] - radius, y[i] - radius, 2 * radius, 2 * radius);
      else spot.arc(x[i], y[i], radius, 0, 2 * Math.PI);
      Object.assign(context, { fillStyle: mark.kind === "joint" ? "#f0e442" : "#0072b2", strokeStyle: "#1b1f24", lineWidth: 2 });
      context.fill(spot);
      context.stroke(spot);
      Object.assign(context, { fillStyle: "#1b1f24", strokeStyle: "white", lineWidth: 5, lineJoin: "round", textAlign: left ? "right" : "left" });
      for (const write of ["strokeText", "fillText"]) context[write](mark.name, x[i] + (left ? -14 : 14), Math.max(y[i] - 12, 14));
    });
  }

  function draw() {
    requested = false;
    const axes = directions();
    if (!fit) frame(axes);
    paint(axes);
    if (!small) annotate(axes);
  }

  function turn(right, down) {
    azimuth -= right;
    elevation = Math.max(-Math.PI / 2, Math.min(Math.PI / 2, elevation + down));
    if (!requested) requestAnimationFrame(draw);
    requested = true;
  }

  function reset() {
    [azimuth, elevation, zoom, fit] = [AZIMUTH, Number(canvas.dataset.elevation), 1, 0];
    draw();
  }

  function drag(event) {
    if (!event.buttons) return;
    if (!event.shiftKey) return turn(event.movementX / 120, event.movementY / 120);
    const metres = width / canvas.clientWidth / (zoom * fit); // for each pixel of the screen
    centre[0] -= event.movementX * metres;
    centre[1] -= event.movementY * metres;
    turn(0, 0);
  }

  reset();
  if (small) return;
  canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
  canvas.addEventListener("pointermove", drag);
  canvas.addEventListener("dblclick", reset); // as on a chart
  canvas.addEventListener("keydown", (event) => {
    const step = { ArrowLeft: [-0.1, 0], ArrowRight: [0.1, 0], ArrowUp: [0, -0.1], ArrowDown: [0, 0.1] }[event.key];
    if (event.key === "Escape") reset();
    if (!step) return;
    event.preventDefault();
    turn(...step);
  });
  for (const button of canvas.closest("figure").querySelectorAll("button")) {
    button.addEventListener("click", () => {
      if ("reset" in button.dataset) return reset();
      zoom *= Number(button.dataset.zoom);
      draw();
    });
  }
}
