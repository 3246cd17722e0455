const STATES = {
  carrying: "carrying",
  empty: "driving empty",
  handling: "loading or unloading",
  held: "held up",
  down: "broken down",
  idle: "idle",
};

const LOOKS = { arrows: { fill: "#7d8791" }, ties: { stroke: "#7d8791", "stroke-width": 0.7, "stroke-dasharray": "1 2" } };

function shape(parent, tag, attributes = {}) {
  const element = parent.appendChild(document.createElementNS(parent.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  return element;
}

// Vehicles that stand still against their will are square, so that colour is never the only sign.
function dress(rect, state, size) {
  rect.setAttribute("class", `vehicle ${state}`);
  for (const side of ["width", "height"]) rect.setAttribute(side, size);
  rect.setAttribute("rx", state === "held" || state === "down" ? 0 : size / 2);
}

// The drawing of the rails and of what is on them. It works in pixels, which keeps far-off coordinates exact.
class Stage {
  constructor(svg, plant, layouts) {
    Object.assign(this, { svg, plant });
    this.places = plant.x.map((x, k) => [x, plant.y[k]]);
    const points = layouts.flatMap((layout) => layout.nodes).concat(this.places);
    const ends = [0, 1].map((k) => [Math.min, Math.max].map((pick) => points.reduce((end, at) => pick(end, at[k]), points[0][k])));
    this.middle = ends.map(([low, high]) => (low + high) / 2);
    this.span = ends.map(([low, high]) => high - low);
    this.busiestFirst = [...plant.ids.keys()].sort((a, b) => plant.loads[b] - plant.loads[a]);
    for (const name of ["links", "lifts", "rails", "ties", "arrows", "stations", "queue"]) this[name] = shape(svg, "path", { class: name, ...LOOKS[name] });
    for (const name of ["buffers", "labels", "vehicles", "scale"]) this[name] = shape(svg, "g", { class: name });
    this.pen = document.createElement("canvas").getContext("2d");
    this.pen.font = `12px ${getComputedStyle(svg).fontFamily}`;
    this.fit();
  }

  fit() {
    this.centre = [...this.middle];
    this.zoom = 1;
  }

  toScreen(x, y) {
    return [this.width / 2 + (x - this.centre[0]) * this.pixels, this.height / 2 - (y - this.centre[1]) * this.pixels];
  }

  pan(right, down) {
    this.centre = [this.centre[0] - right / this.pixels, this.centre[1] + down / this.pixels];
  }

  magnify(factor, [left, top] = [this.width / 2, this.height / 2]) {
    const zoom = Math.min(500, Math.max(1, this.zoom * factor));
    const kept = 1 - this.zoom / zoom;
    this.pan((this.width / 2 - left) * kept, (this.height / 2 - top) * kept);
    this.zoom = zoom;
    if (zoom === 1) this.fit();
  }

  drawTrack(layout) {
    const [across, up] = this.span.map((each) => each || 1e-3 * Math.max(...this.span) || 1);
    const margin = this.svg.clientWidth < 600 ? 56 : 150;
    this.width = this.svg.clientWidth || this.width;
    this.height = Math.max(260, Math.min(0.72 * innerHeight, ((this.width - margin) * up) / across + 90));
    this.pixels = this.zoom * Math.min((this.width - margin) / across, (this.height - 90) / up);
    this.svg.style.height = `${this.height + 2}px`;
    this.svg.setAttribute("viewBox", `0 0 ${this.width} ${this.height}`);
    this.svg.classList.toggle("zoomed", this.zoom > 1);
    const room = (this.width * this.height * this.zoom ** 2) / this.plant.ids.length;
    this.isCrowd = room < 3000;
    const nodes = layout.nodes.map((node) => this.toScreen(...node));
    const pairs = new Set(layout.edges.map(String));
    this.isOneWay = layout.edges.map(([from, to]) => !pairs.has(`${to},${from}`));
    const ends = layout.edges.map((edge) => edge.map((node) => nodes[node]));
    const rails = ends.filter((_, k) => this.isOneWay[k] || layout.edges[k][0] < layout.edges[k][1]);
    this.rails.setAttribute("d", rails.map(([from, to]) => `M${from}L${to}`).join(""));
    for (const kind of ["links", "lifts"]) this[kind].setAttribute("d", (layout[kind] ?? []).map((k) => `M${ends[k][0]}L${ends[k][1]}`).join(""));
    this.rails.setAttribute("stroke-width", this.isCrowd ? 0.6 : 2);
    this.railBoxes = rails.map(([a, b]) => [Math.min, Math.max].flatMap((pick) => [pick(a[0], b[0]), pick(a[1], b[1])]));
    this.drawArrows(ends.filter((_, k) => this.isOneWay[k]));
    this.stops = this.places.map((place) => this.toScreen(...place));
    const ties = [layout.station_nodes, layout.delivery_nodes ?? []].flatMap((each) => each.map((node, k) => `M${this.stops[k]}L${nodes[node]}`));
    this.ties.setAttribute("d", [...new Set(ties)].join(""));
    const half = this.isCrowd ? 1.2 : 3;
    const squares = this.stops.map(([x, y]) => `M${x - half},${y - half}h${2 * half}v${2 * half}h${-2 * half}z`);
    this.stations.setAttribute("d", squares.join(""));
    this.gauges = (layout.buffers ?? []).map(({ station }) => this.stops[station]).map(([x, y]) => [x - 50, y - 24, x - 6, y - 9]);
    this.drawNames();
    this.drawScale();
  }

  // The longest one-way rails get an arrow first. Near one, there is room only for another that points against it.
  drawArrows(rails) {
    const size = this.isCrowd ? 2.5 : 5;
    const apart = 40;
    const length = ([from, to]) => Math.hypot(to[0] - from[0], to[1] - from[1]);
    const patches = new Map();
    let heads = "";
    for (const rail of rails.filter((each) => length(each) > size).sort((a, b) => length(b) - length(a))) {
      const [x, y] = [0, 1].map((axis) => (rail[0][axis] + rail[1][axis]) / 2);
      if (x < 0 || y < 0 || x > this.width || y > this.height) continue;
      const [right, down] = [0, 1].map((axis) => (size * (rail[1][axis] - rail[0][axis])) / length(rail));
      const patch = 1000 * Math.floor(x / apart) + Math.floor(y / apart);
      const near = [-1001, -1000, -999, -1, 0, 1, 999, 1000, 1001].flatMap((step) => patches.get(patch + step) ?? []);
      const room = (other) => (other.right * right + other.down * down > -size ? apart : size);
      if (near.some((other) => Math.hypot(other.x - x, other.y - y) < room(other))) continue;
      patches.set(patch, [...(patches.get(patch) ?? []), { x, y, right, down }]);
      const corners = [0.7, -0.7].map((side) => [x - right - side * down, y - down + side * right]);
      heads += `M${x + right},${y + down}L${corners.join("L")}z`;
    }
    this.arrows.setAttribute("d", heads);
  }

  // The busiest stations are named first, and a name with no room is left out until the view is closer.
  drawNames() {
    const isInside = ([left, top, right, bottom]) => left > 0 && top > 0 && right < this.width && bottom < this.height;
    const meets = (a, boxes) => boxes.some((b) => a[0] < b[2] + 3 && b[0] < a[2] + 3 && a[1] < b[3] && b[1] < a[3]);
    const visible = this.busiestFirst.filter((k) => isInside([...this.stops[k], ...this.stops[k]]));
    const named = [];
    for (const k of visible) {
      const isApart = (other) => Math.hypot(...this.stops[k].map((at, axis) => at - this.stops[other][axis])) > 150;
      if (named.length < 250 && (!this.isCrowd || named.every(isApart))) named.push(k);
    }
    const taken = named.map((k) => this.stops[k]).map(([x, y]) => [x - 4, y - 4, x + 4, y + 4]);
    taken.push([0, this.height - 30, 130, this.height], ...this.gauges);
    this.labels.replaceChildren();
    for (const k of named) {
      const [x, y] = this.stops[k];
      const width = this.pen.measureText(this.plant.ids[k]).width;
      const sides = [[-width / 2, 7], [-9 - width, -8], [9, -5], [-width / 2, -25], [-6 - width, 5], [6, 5], [-6 - width, -23]];
      const free = sides
        .map(([right, down]) => [x + right, y + down, x + right + width, y + down + 17])
        .filter((each) => isInside(each) && !meets(each, taken));
      const box = free.find((each) => !meets(each, this.railBoxes)) ?? free[0];
      if (!box) continue;
      taken.push(box);
      shape(this.labels, "text", { x: box[0], y: box[1] + 13 }).textContent = this.plant.ids[k];
    }
  }

  drawScale() {
    const perMetre = this.pixels / this.plant.metres_per_unit;
    const power = 10 ** Math.floor(Math.log10(110 / perMetre));
    const metres = power * ([5, 2].find((step) => step * power * perMetre <= 110) ?? 1);
    this.scale.replaceChildren();
    shape(this.scale, "path", { d: `M10,${this.height - 12}v4h${metres * perMetre}v-4` });
    shape(this.scale, "text", { x: 14, y: this.height - 14 }).textContent = `${+metres.toPrecision(3)} m`;
  }

  drawBuffers(buffers) {
    this.buffers.replaceChildren();
    buffers.forEach(({ used, places }, k) => {
      const [x, y, right, bottom] = this.gauges[k];
      shape(this.buffers, "rect", { x, y, width: right - x, height: bottom - y });
      shape(this.buffers, "rect", { x, y, width: ((right - x) * used) / places, height: bottom - y, class: "used" });
      shape(this.buffers, "text", { x: (x + right) / 2, y: bottom - 4 }).textContent = places < 1000 ? `${used}/${places}` : used;
    });
  }

  // `queues` has the loads that wait at each station. Where there is a rail each way, vehicles keep to the right.
  drawTraffic(views, queues, track) {
    const size = this.isCrowd ? 8 : 11;
    while (this.vehicles.childElementCount < views.length) shape(this.vehicles, "rect");
    const idleFirst = views.toSorted((a, b) => (b.state === "idle") - (a.state === "idle"));
    idleFirst.forEach((view, k) => {
      const rect = this.vehicles.children[k];
      const [x, y] = this.toScreen(view.x, view.y);
      const aside = track === "single" || this.isOneWay[view.edge] ? 0 : size / 4;
      view.pixel = [x + aside * view.heading[1], y + aside * view.heading[0]];
      dress(rect, view.state, size);
      rect.setAttribute("x", view.pixel[0] - size / 2);
      rect.setAttribute("y", view.pixel[1] - size / 2);
      Object.assign(rect.dataset, { vehicle: view.number, x: view.x, y: view.y });
    });
    const boxes = [...queues].flatMap(([station, loads]) => {
      const [x, y] = this.stops[station];
      return loads.slice(0, 30).map((_, k) => `M${x + 6 + 7 * Math.floor(k / 5)},${y - 12 - 7 * (k % 5)}h6v6h-6z`);
    });
    this.queue.setAttribute("d", boxes.join(""));
  }
}
