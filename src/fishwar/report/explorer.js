// One output over two axes, with a slider for each of its other dimensions.
"use strict";

const NONE = "-1";
const DIVERGING = [[0, "#e6745c"], [0.25, "#f8bfa4"], [0.5, "#f7f7f7"], [0.75, "#b1d5e7"], [1, "#5aa2cb"]];
// Viridis without its darkest third, so that black labels can be read on every colour
const SEQUENTIAL = [[0, "#6f9fc8"], [0.35, "#4fbfa8"], [0.7, "#a5db56"], [1, "#fde725"]];
const NEUTRAL = "#b8b8b8";

// Plotly reads tags in its labels, and users' text must stay text.
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function decode(text) {
  return new Float32Array(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
}

function explore(root) {
  const cube = JSON.parse(root.querySelector("script").textContent);
  const [controls, plot] = [".controls", ".plot"].map((name) => root.querySelector(name));
  const dims = new Map(cube.dims.map((dim, index) => [dim.name, Object.assign(dim, { index, place: dim.start })]));
  for (const each of cube.outputs) {
    each.dims = each.dims.map((name) => dims.get(name));
    each.values = decode(each.values);
  }
  const status = cube.outputs.find((each) => each.name === "status");
  let output = cube.outputs[0];
  let x, y;

  function read(variable, across, up) {
    const place = (dim) => (dim === x ? across : dim === y ? up : dim.place);
    const value = variable.values[variable.dims.reduce((at, dim) => at * dim.texts.length + place(dim), 0)];
    return Number.isFinite(value) ? value : null;
  }

  function ruler(dim) {
    const places = dim.texts.map((_, place) => place);
    if (dim.numbers) places.sort((a, b) => dim.numbers[a] - dim.numbers[b]);
    const at = (place) => (dim.numbers ? dim.numbers[place] : plain(dim.texts[place]));
    const axis = { title: { text: plain(dim.title) }, type: dim.numbers ? "linear" : "category", automargin: true };
    return { places, at, values: places.map(at), axis };
  }

  function marginAt(across, up) {
    const partner = cube.outputs.find((each) => each.name === `${output.name}_margin`);
    return partner?.dims.every((dim) => output.dims.includes(dim)) ? read(partner, across, up) : null;
  }

  function isUnknown(across, up) {
    const value = read(output, across, up);
    return value !== null && Math.abs(value) < marginAt(across, up);
  }

  function greyCells(across, up) {
    const z = up.places.map((row) => across.places.map((column) => (isUnknown(column, row) ? 1 : null)));
    return {
      type: "heatmap", x: across.values, y: up.values, z, name: "sign not known", zorder: 1,
      colorscale: [[0, NEUTRAL], [1, NEUTRAL]], showscale: false, showlegend: true, hoverinfo: "skip",
    };
  }

  function line(across) {
    const array = across.places.map((column) => marginAt(column));
    const error_y = { type: "data", array, visible: array.some(Boolean), thickness: 1 };
    return { x: across.values, y: across.places.map((column) => read(output, column)), error_y, showlegend: false };
  }

  function field(across, up) {
    const z = up.places.map((row) => across.places.map((column) => read(output, column, row)));
    const finite = z.flat().filter((value) => value !== null);
    const [low, high] = [Math.min, Math.max].map((pick) => finite.reduce((a, b) => pick(a, b), finite[0]));
    const reach = Math.max(-low, high);
    const diverges = Math.min(-low, high) > 1e-6 * reach;
    // Contours would interpolate across missing cells, and between labels or status codes.
    const smooth = x.numbers && y.numbers && high > low && output !== status && finite.length === z.flat().length;
    return {
      type: smooth ? "contour" : "heatmap",
      x: across.values, y: up.values, z,
      colorscale: diverges ? DIVERGING : SEQUENTIAL,
      ...(diverges ? { zmin: -reach, zmax: reach } : {}),
      ...(smooth ? { contours: { showlabels: true, labelfont: { color: "black" } }, line: { smoothing: 0 } } : {}),
      hovertemplate: "%{x}, %{y}: %{z:.4g}<extra></extra>",
    };
  }

  function draw() {
    const across = ruler(x);
    const up = y && ruler(y);
    const cells = across.places.flatMap((column) => (up ? up.places : [0]).map((row) => [column, row]));
    const doubts = cells.filter((cell) => read(status, ...cell) === 1);
    const traces = [
      up ? field(across, up) : line(across),
      {
        x: doubts.map(([column]) => across.at(column)),
        y: doubts.map(([column, row]) => (up ? up.at(row) : read(output, column))),
        name: "uncertified", mode: "markers", showlegend: true, hoverinfo: "skip", zorder: 2,
        marker: { color: "black", size: up ? 3 : 9, symbol: up ? "circle" : "circle-open" },
      },
    ].slice(0, doubts.length ? 2 : 1);
    if (up && cells.some((cell) => isUnknown(...cell))) traces.push(greyCells(across, up));
    const gaps = cells.some((cell) => read(output, ...cell) === null);
    const layout = {
      title: { text: plain(output.title) + (gaps ? "<br><sub>Dark cells and gaps have no value</sub>" : "") },
      xaxis: { ...across.axis, showgrid: !up },
      yaxis: up ? { ...up.axis, showgrid: false } : {},
      plot_bgcolor: up && gaps ? "#555" : "white",
      legend: { orientation: "h", y: -0.15 },
      margin: { t: 60, r: 20 },
    };
    const modeBarButtons = [["toImage", "zoom2d", "resetScale2d"]];
    Plotly.react(plot, traces, layout, { displaylogo: false, responsive: true, modeBarButtons });
  }

  function menu(name, title, options, chosen, choose) {
    const select = element("select", { name }, ...options.map(([value, text]) => element("option", { value }, text)));
    select.value = chosen;
    select.onchange = () => {
      choose(select.value);
      build();
      controls.querySelector(`select[name=${name}]`).focus();
    };
    return element("label", {}, title, select);
  }

  function slider(dim) {
    const shown = element("b", {}, dim.texts[dim.place]);
    const input = element("input", { type: "range", name: dim.name, max: dim.texts.length - 1, value: dim.place });
    input.oninput = () => {
      dim.place = Number(input.value);
      shown.textContent = dim.texts[dim.place];
      draw();
    };
    return element("label", {}, `${dim.title}: `, shown, input);
  }

  function build() {
    const long = output.dims.filter((dim) => dim.texts.length > 1);
    const free = long.length ? long : output.dims;
    if (!free.includes(x)) x = free[0];
    if (y !== null && (y === x || !free.includes(y))) y = free.find((dim) => dim !== x);
    const options = (list) => list.map((dim) => [dim.index, dim.title]);
    const outputs = cube.outputs.map((each, index) => [index, `${each.name}: ${each.title}`]);
    const upwards = [[NONE, "none: draw a line"], ...options(free.filter((dim) => dim !== x))];
    controls.replaceChildren(
      menu("output", "Output", outputs, cube.outputs.indexOf(output), (index) => (output = cube.outputs[index])),
      menu("x", "Across", options(free), x.index, (index) => (x = cube.dims[index])),
      menu("y", "Upwards", upwards, y ? y.index : NONE, (index) => (y = cube.dims[index] ?? null)),
      ...output.dims.filter((dim) => dim !== x && dim !== y).map(slider),
    );
    draw();
  }

  build();
}

document.querySelectorAll(".explorer").forEach(explore);
