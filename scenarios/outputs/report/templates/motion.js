// Where each vehicle is, and what it is doing, at a time. Times are seconds of the simulation.
class Motion {
  constructor(replay, layout, metresPerUnit) {
    Object.assign(this, { replay, layout, metresPerUnit });
    const seconds = (ms) => (ms === null ? Infinity : replay.start_s + ms / 1000);
    const table = layout.loads;
    this.loads = table.number.map((number, k) => {
      const load = { number, from: table.from[k], to: table.to[k], vehicle: table.vehicle[k], urgent: table.urgent[k] };
      for (const key of ["requested", "assigned", "pickup", "departed", "arrived", "delivered"]) {
        load[key] = seconds(table[key][k]);
      }
      return load;
    });
    this.vehicles = layout.vehicles.map(({ node, passages, repairs }) => {
      const vehicle = { node, code: [], enter: [], leave: [], jobs: [], repairs: repairs.map((each) => each.map(seconds)) };
      for (let k = 0, ms = 0; k < passages.length; k += 3) {
        vehicle.code.push(passages[k]);
        vehicle.enter.push(seconds((ms += passages[k + 1])));
        vehicle.leave.push(seconds((ms += passages[k + 2])));
      }
      return vehicle;
    });
    for (const load of this.loads) this.vehicles[load.vehicle]?.jobs.push(load);
    for (const vehicle of this.vehicles) {
      vehicle.jobs.sort((a, b) => a.assigned - b.assigned);
      vehicle.assigned = vehicle.jobs.map((job) => job.assigned);
    }
  }

  // The position in a sorted list of the last entry that is not after the time; -1 if there is none.
  static last(times, time) {
    let low = 0;
    for (let high = times.length; low < high; ) {
      const middle = (low + high) >> 1;
      if (times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  waiting(time) {
    return this.loads.filter((load) => load.requested <= time && time < load.pickup);
  }

  buffers(time) {
    const ms = 1000 * (time - this.replay.start_s);
    return (this.layout.buffers ?? []).map((each) => ({ ...each, used: Motion.last(each.taken, ms) - Motion.last(each.freed, ms) }));
  }

  at(time) {
    const views = this.vehicles.map((vehicle, index) => this.find(vehicle, index, time));
    const ahead = new Map();
    // On the rail, a vehicle that stands at a node heads the queue on the edges that lead there.
    const taken = new Set(this.layout.stops === "on-rail" ? views.map((view) => view.node) : []);
    for (const view of views.filter((each) => each.edge !== undefined).sort((a, b) => a.leave - b.leave)) {
      this.place(view, time, (ahead.get(view.edge) ?? 0) + taken.has(this.layout.edges[view.edge][1]));
      ahead.set(view.edge, (ahead.get(view.edge) ?? 0) + 1);
    }
    for (const view of views) if (view.isDown) view.state = "down";
    return views;
  }

  find(vehicle, index, time) {
    const { nodes, edges } = this.layout;
    const k = Motion.last(vehicle.enter, time);
    const latest = vehicle.jobs[Motion.last(vehicle.assigned, time)];
    const job = latest && time < latest.delivered ? latest : undefined;
    const view = { number: index + 1, job, isDown: vehicle.repairs.some(([from, to]) => from <= time && time < to) };
    if (k >= 0 && time < vehicle.leave[k]) {
      const state = vehicle.code[k] & 1 ? "carrying" : "empty";
      return { ...view, state, edge: vehicle.code[k] >> 1, enter: vehicle.enter[k], leave: vehicle.leave[k] };
    }
    const node = k < 0 ? vehicle.node : edges[vehicle.code[k] >> 1][1];
    const [x, y] = nodes[node];
    const isHandling = job && ((job.pickup <= time && time < job.departed) || job.arrived <= time);
    return { ...view, node, x, y, heading: [0, 0], state: isHandling ? "handling" : job ? "held" : "idle" };
  }

  // The log has only the times at an edge's two ends. A vehicle that took no longer than starting and stopping
  // can explain moves evenly between them. Any other drives up to the queue, and waits there.
  place(view, time, vehiclesAhead) {
    const { headway_m, ramps_s } = this.replay;
    const speed = Math.min(this.replay.speed, this.layout.limits?.[view.edge] ?? Infinity);
    const [from, to] = this.layout.edges[view.edge].map((node) => this.layout.nodes[node]);
    const length = Math.hypot(to[0] - from[0], to[1] - from[1]);
    const metres = this.layout.metres?.[view.edge] || length * this.metresPerUnit;
    let share = (time - view.enter) / (view.leave - view.enter);
    if (view.leave - view.enter > metres / speed + ramps_s + 0.01) {
      const room = metres - (this.layout.track === "free" ? 0 : headway_m * vehiclesAhead);
      const driven = speed * (time - view.enter);
      share = Math.max(0, Math.min(driven, room), metres - speed * (view.leave - time)) / metres;
      if (driven > room) view.state = view.job || this.layout.stops !== "on-rail" ? "held" : "idle";
    }
    view.heading = [0, 1].map((axis) => (to[axis] - from[axis]) / (length || 1));
    view.x = from[0] + share * (to[0] - from[0]);
    view.y = from[1] + share * (to[1] - from[1]);
  }
}
