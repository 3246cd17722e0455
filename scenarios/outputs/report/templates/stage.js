const STATES = {
  carrying: "carrying",
  empty: "driving empty",
  handling: "loading or unloading",
  held: "held up",
  down: "broken down",
  idle: "idle",
};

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
    const points = layouts.flatMap((layout) => layout.nodes);
    const ends = [0, 1].map((k) => [Math.min, Math.max].map((pick) => points.reduce((end, at) => pick(end, at[k]), points[0][k])));
    this.middle = ends.map(([low, high]) => (low + high) / 2);
    this.span = ends.map(([low, high]) => high - low);
    this.busiestFirst = [...plant.ids.keys()].sort((a, b) => plant.loads[b] - plant.loads[a]);
    for (const name of ["rails", "stations", "queue"]) this[name] = shape(svg, "path", { class: name });
    for (const name of ["labels", "vehicles", "scale"]) this[name] = shape(svg, "g", { class: name });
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
    const rails = layout.edges.filter(([from, to]) => from < to).map(([from, to]) => `M${nodes[from]}L${nodes[to]}`);
    this.rails.setAttribute("d", rails.join(""));
    this.rails.setAttribute("stroke-width", this.isCrowd ? 0.6 : 2);
    this.railBoxes = layout.edges.map(([from, to]) => [...nodes[from], ...nodes[to]]).filter((box) => box[0] <= box[2] && box[1] <= box[3]);
    this.stops = layout.station_nodes.map((node) => nodes[node]);
    const half = this.isCrowd ? 1.2 : 3;
    const squares = this.stops.map(([x, y]) => `M${x - half},${y - half}h${2 * half}v${2 * half}h${-2 * half}z`);
    this.stations.setAttribute("d", squares.join(""));
    this.drawNames();
    this.drawScale();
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
    taken.push([0, this.height - 30, 130, this.height]);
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

  // `queues` has the loads that wait at each station. On two rails, vehicles keep to the right.
  drawTraffic(views, queues, track) {
    const size = this.isCrowd ? 8 : 11;
    const aside = track === "single" ? 0 : size / 4;
    while (this.vehicles.childElementCount < views.length) shape(this.vehicles, "rect");
    const idleFirst = views.toSorted((a, b) => (b.state === "idle") - (a.state === "idle"));
    idleFirst.forEach((view, k) => {
      const rect = this.vehicles.children[k];
      const [x, y] = this.toScreen(view.x, view.y);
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
