// The replay's controls. They hold the choices, and the grid and the diagram are drawn from them.

const HOP_MILLISECONDS = 600; // how long a typical hop takes on the screen, at 1×

const byId = (id) => document.getElementById(id);
const recording = new Recording(JSON.parse(byId("recording").textContent));
const { cells, steps, broadcasts } = recording;
const grid = new Grid(byId("grid"), recording, (cell) => {
  byId("cell").value = cell.index;
  draw();
});
const sequence = new Sequence(byId("sequence"), recording, seek);
const hiddenKinds = new Set();
let [step, time, animation] = [0, 0, null];

function draw() {
  const cell = cells[byId("cell").value];
  const [channel, onlyOwn] = [byId("channel").value, byId("own").checked];
  const shows = ({ kind, origin }) => !hiddenKinds.has(kind) && (!onlyOwn || origin === cell);
  const view = { time, cell, shows, zoom: byId("zoom").checked };
  const held = recording.held(time);
  const states = channel === "" ? null : recording.channelStates(Number(channel), held);
  grid.draw(view, held, states);
  sequence.draw(view);

  const own = [...held[cell.index]].sort((a, b) => a - b).join(", ");
  const count = (state) => states.filter((other) => other === state).length;
  const uses = states && `used in ${count("used")} cells and locked in ${count("locked")}`;
  byId("state").textContent = states
    ? `Channel ${channel} is ${uses}.`
    : `Cell ${cellLabel(cell)} holds ${own ? `channels ${own}` : "no channels"}.`;
  byId("sequence-title").textContent = `Cell ${cellLabel(cell)} and its neighbours`;
  byId("clock").value = `${recording.seconds(time)} s`;
  byId("slider").value = step;
  byId("channel-key").hidden = !states;
  byId("occupancy-key").hidden = Boolean(states);
}

// Stop in the middle of a step, where its messages are on their way.
function show(index) {
  pause();
  step = Math.min(Math.max(index, 0), steps.length - 1);
  time = (steps[step].from + steps[step].to) / 2;
  draw();
}

function seek(to) {
  show(firstWhere(steps, ({ from }) => from >= to));
}

function pause() {
  cancelAnimationFrame(animation);
  animation = null;
  byId("play").textContent = "Play";
}

function play() {
  if (step === steps.length - 1) [step, time] = [0, steps[0].from];
  byId("play").textContent = "Pause";
  let before;
  animation = requestAnimationFrame(function frame(now) {
    const elapsed = Math.min(now - (before ?? now), 100); // a hidden tab gets no frames
    before = now;
    time += (elapsed / HOP_MILLISECONDS) * byId("speed").value * recording.typicalHop;
    while (time >= steps[step].to) {
      if (step === steps.length - 1) return show(step);
      time += steps[step + 1].from - steps[step].to;
      step += 1;
    }
    draw();
    animation = requestAnimationFrame(frame);
  });
}

// The chosen cell's next one if it has any left, or else anyone's.
function nextBroadcast() {
  const later = broadcasts.filter((broadcast) => broadcast.sent > time);
  const own = later.find((broadcast) => broadcast.origin === cells[byId("cell").value]);
  const next = own ?? later[0] ?? broadcasts[0];
  byId("cell").value = next.origin.index;
  seek(next.sent);
}

function kindSwitch(kind) {
  const box = Object.assign(document.createElement("input"), { type: "checkbox", checked: true });
  box.addEventListener("change", () => {
    hiddenKinds[box.checked ? "delete" : "add"](kind);
    draw();
  });
  const { colour, shape } = lookOf(kind);
  const icon = svg("svg", { viewBox: "-1.2 -1.2 2.4 2.4", color: colour },
    svg("path", { d: shape }));
  const label = document.createElement("label");
  label.append(box, icon, kind);
  return label;
}

// To begin with: the cell nearest the middle, among those that broadcast.
function centralCell() {
  const mean = (axis) => cells.reduce((sum, cell) => sum + cell[axis], 0) / cells.length;
  const middle = { q: mean("q"), r: mean("r") };
  const candidates = broadcasts.length ? broadcasts.map((broadcast) => broadcast.origin) : cells;
  return candidates.toSorted((a, b) => rings(a, middle) - rings(b, middle))[0];
}

for (const cell of cells) byId("cell").add(new Option(cellLabel(cell), cell.index));
for (let n = 0; n < recording.data.channels; n += 1) byId("channel").add(new Option(n, n));
byId("cell").value = centralCell().index;
byId("kinds").append(...recording.kinds.map(kindSwitch));
byId("occupancy-key").textContent = `Darker cells use more channels (0 to ${grid.fullest}).`;
byId("slider").max = steps.length - 1;
byId("zoom").checked = cells.length > 150;
byId("broadcast").disabled = !broadcasts.length;

byId("play").addEventListener("click", () => (animation === null ? play() : pause()));
byId("back").addEventListener("click", () => show(step - 1));
byId("step").addEventListener("click", () => show(step + 1));
byId("broadcast").addEventListener("click", nextBroadcast);
byId("slider").addEventListener("input", (event) => show(Number(event.target.value)));
for (const id of ["cell", "channel", "own", "zoom"]) byId(id).addEventListener("change", draw);
show(0);
