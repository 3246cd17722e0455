// The controls, the clock and the details on hover.
(() => {
  const byId = (id) => document.getElementById(id);
  const { plant, replay } = JSON.parse(byId("replay-data").textContent);
  const map = byId("map");
  const stage = new Stage(map, plant, replay.layouts);
  const motions = [];
  let motion, views, queues, pointer, frame;
  let time = replay.start_s;

  const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;
  const clock = (seconds) =>
    [seconds / 3600, (seconds / 60) % 60, seconds % 60].map((part) => `${Math.floor(part)}`.padStart(2, "0")).join(":");

  const counters = {};
  for (const [state, words] of [...Object.entries(STATES), ["queue", "loads waiting"]]) {
    const entry = byId("key").appendChild(document.createElement("span"));
    const swatch = entry.appendChild(document.createElementNS(map.namespaceURI, "svg"));
    const rect = shape(swatch, "rect", { x: 2, y: 2, width: 8, height: 8, class: state });
    if (state in STATES) dress(rect, state, 10);
    entry.append(`${words}: `);
    counters[state] = entry.appendChild(document.createElement("b"));
  }

  function show(wanted, source) {
    time = Math.min(replay.end_s, Math.max(replay.start_s, wanted));
    views = motion.at(time);
    queues = new Map();
    const waiting = motion.waiting(time);
    for (const load of waiting) (queues.get(load.from) ?? queues.set(load.from, []).get(load.from)).push(load);
    stage.drawTraffic(views, queues, motion.layout.track);
    stage.drawBuffers(motion.buffers(time));
    for (const state in STATES) counters[state].textContent = views.filter((view) => view.state === state).length;
    counters.queue.textContent = waiting.length;
    byId("scrub").value = time;
    if (source !== byId("time")) byId("time").value = time.toFixed(1);
    byId("clock").textContent = `${motion.layout.name} layout at ${clock(time)}${time < replay.warmup_s ? " (warm-up)" : ""}`;
    showDetails();
  }

  function redraw() {
    stage.drawTrack(motion.layout);
    show(time);
  }

  function chooseLayout() {
    const k = byId("layout").selectedIndex;
    motion = motions[k] ??= new Motion(replay, replay.layouts[k], plant.metres_per_unit);
    const span = replay.end_s - replay.start_s;
    const counts = Array.from({ length: 251 }, (_, step) => motion.waiting(replay.start_s + (span * step) / 250).length);
    const most = Math.max(...counts);
    const [warmup, curve] = byId("queues").children;
    curve.setAttribute("d", `M0,100${counts.map((count, step) => `L${4 * step},${100 - (100 * count) / (most || 1)}`).join("")}V100z`);
    warmup.setAttribute("width", 1000 * Math.min(1, Math.max(0, replay.warmup_s - replay.start_s) / span));
    byId("timeline-note").textContent =
      `Loads waiting from ${clock(replay.start_s)} to ${clock(replay.end_s)}: up to about ${most}.` +
      (replay.warmup_s > replay.start_s ? " The warm-up is grey." : "");
    redraw();
  }

  function describeVehicle({ number, state, job }) {
    const words = `Vehicle ${number}: ${STATES[state]}`;
    if (!job) return words;
    return `${words}\n  ${job.urgent ? "urgent " : ""}load ${job.number}, from ${plant.ids[job.from]} to ${plant.ids[job.to]}`;
  }

  function describeStation(station) {
    const loads = queues.get(station) ?? [];
    const oldest = loads.length ? `, the oldest for ${Math.round(time - loads[0].requested)} s` : "";
    const buffer = motion.buffers(time).find((each) => each.station === station);
    const stored = buffer ? `\n  ${buffer.used} of ${counted(buffer.places, "buffer place")} in use` : "";
    return `Station ${plant.ids[station]}: ${counted(loads.length, "load")} waiting${oldest}${stored}`;
  }

  function showDetails() {
    const away = ([x, y]) => (pointer ? Math.hypot(x - pointer[0], y - pointer[1]) : Infinity);
    const near = (items, pixel) => items.filter((each) => away(pixel(each)) < 10).sort((a, b) => away(pixel(a)) - away(pixel(b)));
    const vehicles = near(views, (view) => view.pixel);
    const lines = near([...plant.ids.keys()], (k) => stage.stops[k]).slice(0, 3).map(describeStation);
    lines.push(...vehicles.slice(0, 6).map(describeVehicle));
    if (vehicles.length > 6) lines.push(`and ${counted(vehicles.length - 6, "more vehicle")}`);
    const tip = byId("tip");
    tip.hidden = !lines.length;
    if (tip.hidden) return;
    tip.textContent = lines.join("\n");
    const isLeft = pointer[0] < stage.width / 2;
    tip.style.left = isLeft ? `${pointer[0] + 14}px` : "auto";
    tip.style.right = isLeft ? "auto" : `${stage.width - pointer[0] + 14}px`;
    tip.style.top = `${pointer[1] + byId("clock").offsetHeight + 16}px`;
  }

  function pause() {
    cancelAnimationFrame(frame);
    frame = undefined;
    byId("play").textContent = "Play";
  }

  function play() {
    let before;
    const step = (now) => {
      // A tab that was hidden goes on from where it was.
      show(time + (Math.min(250, now - (before ?? now)) / 1000) * byId("speed").value);
      before = now;
      if (time < replay.end_s) frame = requestAnimationFrame(step);
      else pause();
    };
    if (time >= replay.end_s) time = replay.start_s;
    byId("play").textContent = "Pause";
    frame = requestAnimationFrame(step);
  }

  function onMap(event) {
    const box = map.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  }

  function adjust(change) {
    change();
    redraw();
  }

  byId("play").onclick = () => (frame === undefined ? play() : pause());
  byId("layout").onchange = chooseLayout;
  byId("scrub").oninput = (event) => show(event.target.valueAsNumber);
  byId("time").onfocus = pause;
  byId("time").oninput = ({ target }) => target.value && show(target.valueAsNumber, target);
  byId("zoom-in").onclick = () => adjust(() => stage.magnify(1.6));
  byId("zoom-out").onclick = () => adjust(() => stage.magnify(1 / 1.6));
  byId("zoom-fit").onclick = () => adjust(() => stage.fit());
  map.ondblclick = (event) => adjust(() => stage.magnify(2, onMap(event)));
  map.onwheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    adjust(() => stage.magnify(Math.exp(-Math.max(-50, Math.min(50, event.deltaY)) / 150), onMap(event)));
  };
  map.onpointerdown = (event) => {
    map.setPointerCapture(event.pointerId);
    pointer = onMap(event);
    showDetails();
  };
  map.onpointermove = (event) => {
    const before = pointer;
    pointer = onMap(event);
    if (before && map.hasPointerCapture(event.pointerId)) adjust(() => stage.pan(pointer[0] - before[0], pointer[1] - before[1]));
    else showDetails();
  };
  map.onpointerleave = (event) => {
    // A finger leaves as soon as it lifts, and its details should stay.
    if (event.pointerType === "mouse") pointer = undefined;
    showDetails();
  };
  addEventListener("resize", redraw);
  chooseLayout();
  // Open at the end of the warm-up, or if little happens then, at the first lively moment after it.
  const from = Math.max(replay.start_s, replay.warmup_s < replay.end_s ? replay.warmup_s : 0);
  const moments = Array.from({ length: 100 }, (_, step) => from + ((replay.end_s - from) * step) / 100);
  const busy = moments.map((moment) => motion.at(moment).filter((view) => view.job).length);
  show(moments[busy.findIndex((count) => count >= Math.max(...busy) / 2)]);
})();
