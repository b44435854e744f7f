// The message sequence diagram of one cell and its neighbours, around the present moment.

const [WIDTH, MARGIN, HEAD, ROW, ROWS] = [400, 64, 38, 27, 16];

class Sequence {
  constructor(root, recording, seek) {
    Object.assign(this, { root, recording, seek });
    root.setAttribute("viewBox", `0 0 ${WIDTH} ${HEAD + ROWS * ROW}`);
  }

  draw(view) {
    const { cell, time } = view;
    const neighbours = this.recording.cells.filter((other) => rings(cell, other) === 1);
    const columns = neighbours.toSpliced(neighbours.length >> 1, 0, cell);
    const x = (of) => MARGIN + ((columns.indexOf(of) + 0.5) * (WIDTH - MARGIN)) / columns.length;
    const rows = this.#rows(view);
    const present = rows.findIndex((row) => row.received > time);
    const wanted = present < 0 ? Infinity : present - ROWS / 2;
    const first = Math.max(Math.min(wanted, rows.length - ROWS), 0);
    const shown = rows.slice(first, first + ROWS);
    const phases = shown.map((r) => (r.sent > time ? "later" : r.received > time ? "now" : "past"));
    // Left alone while nothing changes, so that a row can be clicked as the replay plays.
    const key = JSON.stringify([cell.index, phases, shown.map((row) => [row.sent, row.kind])]);
    if (key === this.key) return;
    this.key = key;
    this.root.replaceChildren(
      ...columns.map((column) => this.#lifeline(column, x(column), column === cell)),
      ...shown.map((row, index) => this.#row(row, cell, x, HEAD + index * ROW, phases[index])),
    );
  }

  #rows({ cell, shows }) {
    const { changes, messages, typicalHop } = this.recording;
    const decisions = changes.filter((change) => change.cell === cell).map((change) => ({
      sent: change.time,
      received: change.time + typicalHop,
      source: cell,
      kind: `${change.take ? "takes" : "releases"} channel ${change.channel}`,
    }));
    const hops = messages.filter((m) => (m.source === cell || m.target === cell) && shows(m));
    return [...decisions, ...hops].sort((a, b) => a.sent - b.sent);
  }

  #lifeline(cell, x, isChosen) {
    return svg("g", {},
      svg("title", {}, `Cell ${cellLabel(cell)}`),
      svg("line", { class: `lifeline ${isChosen ? "own" : ""}`, x1: x, x2: x, y1: 30, y2: "100%" }),
      hexagon({ x, y: 19 }, 16, { fill: isChosen ? "#1c2733" : "#e3e8ee" }),
      svg("text", { x, y: 23, fill: isChosen ? "white" : "#1c2733" }, cell.number));
  }

  #row(row, cell, x, y, phase) {
    const element = svg("g", { class: `row ${phase}`, transform: `translate(0 ${y})` },
      svg("rect", { class: "band", width: WIDTH, height: ROW }),
      svg("text", { class: "time", x: 3, y: 18 }, this.recording.seconds(row.sent)),
      row.target ? this.#arrow(row, cell, x) : this.#decision(row, x));
    element.addEventListener("click", () => this.seek(row.sent));
    return element;
  }

  #arrow({ source, target, kind, origin, turn, received }, cell, x) {
    const [from, to] = [x(source), x(target)];
    const back = to - 8 * Math.sign(to - from);
    const side = Math.sign(from + to - 2 * x(cell)); // the label starts at the chosen cell's line
    const arrival = this.recording.seconds(received);
    return svg("g", { color: lookOf(kind).colour },
      svg("title", {}, `From cell ${origin.number}’s turn ${turn}; received at ${arrival} s`),
      svg("line", { x1: from, x2: back, y1: 20, y2: 20 }),
      svg("path", { d: `M${to} 20L${back} 16v8z` }),
      svg("text", { class: side < 0 ? "leftward" : "rightward", x: x(cell) + 9 * side, y: 14 },
        origin === source ? kind : `${kind} of ${origin.number}`));
  }

  #decision({ source, kind }, x) {
    return svg("g", { transform: `translate(${x(source)})` },
      svg("rect", { x: -62, y: 4, width: 124, height: 19, rx: 9.5, fill: "#007a59" }),
      svg("text", { y: 17.5, fill: "white", style: "stroke: none" }, kind));
  }
}
