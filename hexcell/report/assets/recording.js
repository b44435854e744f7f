// The recorded window, and what is true at any moment of it. Times are µs from its start.

const SAME_INSTANT = 10; // µs: nominal hop times are rounded

// The first index at which `isPast` holds, in a list where it then holds to the end.
function firstWhere(list, isPast) {
  let [low, high] = [0, list.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (isPast(list[middle])) high = middle;
    else low = middle + 1;
  }
  return low;
}

function rings(a, b) {
  const [dq, dr] = [a.q - b.q, a.r - b.r];
  return Math.max(Math.abs(dq), Math.abs(dr), Math.abs(dq + dr));
}

class Recording {
  constructor(data) {
    this.data = data;
    const cells = data.cells.map(([number, [q, r], name], index) => (
      { index, number, q, r, name, x: Math.sqrt(3) * (q + r / 2), y: 1.5 * r }
    ));
    this.cells = cells;
    this.messages = data.messages.map(([sent, received, source, target, kind, origin, turn]) => ({
      sent,
      received: Math.max(received, sent + 2 * SAME_INSTANT), // so that every hop can be seen
      source: cells[source],
      target: cells[target],
      kind,
      origin: cells[origin],
      turn,
    }));
    this.changes = data.changes.map(([time, cell, channel, take]) => (
      { time, cell: cells[cell], channel, take }
    ));
    const hops = this.messages.map((m) => m.received - m.sent).sort((a, b) => a - b);
    this.typicalHop = hops[hops.length >> 1] ?? 1e5;
    this.longestHop = hops.at(-1) ?? 0;
    this.kinds = [...new Set(this.messages.map((message) => message.kind))].sort().reverse();
    this.broadcasts = this.#broadcasts();
    this.tokens = this.#tokens();
    this.steps = this.#steps();
  }

  // Seconds since the run began, to as many places as tell hops apart.
  seconds(time) {
    return ((this.data.start + time) / 1e6).toFixed(this.typicalHop < 5000 ? 5 : 3);
  }

  inFlight(time) {
    const from = firstWhere(this.messages, (m) => m.sent >= time - this.longestHop);
    const to = firstWhere(this.messages, (m) => m.sent > time);
    return this.messages.slice(from, to).filter((m) => m.received > time);
  }

  restingTokens(time) {
    return this.tokens.filter((token) => token.received <= time && time < token.passedOn);
  }

  // The cells that the origin's current broadcast has reached.
  heard(origin, time) {
    const current = this.broadcasts.findLast((b) => b.origin === origin && b.sent <= time);
    if (!current || time > current.received + 2 * this.typicalHop) return [];
    return current.hops.filter((hop) => hop.received <= time).map((hop) => hop.target);
  }

  // For each cell, the set of channels that it holds.
  held(time) {
    const held = this.data.held.map((channels) => new Set(channels));
    for (const change of this.changes) {
      if (change.time > time) break;
      held[change.cell.index][change.take ? "add" : "delete"](change.channel);
    }
    return held;
  }

  // For each cell: is the channel "used" there, "locked" by a use nearby, or "available"?
  channelStates(channel, held) {
    const { separation } = this.data;
    const uses = this.cells.flatMap((cell) => [...held[cell.index]]
      .map((other) => ({ cell, gap: Math.abs(other - channel) }))
      .filter(({ gap }) => gap < Math.max(...separation)));
    return this.cells.map((cell) => {
      if (held[cell.index].has(channel)) return "used";
      const locks = (use) => {
        const ring = rings(cell, use.cell);
        return use.gap < (separation[ring] ?? 0);
      };
      return uses.some(locks) ? "locked" : "available";
    });
  }

  #broadcasts() {
    const found = new Map();
    for (const hop of this.messages.filter((message) => message.kind === "status")) {
      const key = `${hop.origin.index} ${hop.turn}`;
      if (!found.has(key)) found.set(key, { ...hop, hops: [] });
      const broadcast = found.get(key);
      broadcast.hops.push(hop);
      broadcast.received = Math.max(broadcast.received, hop.received);
    }
    return [...found.values()];
  }

  // A token rests in its cell until that cell has had its turn, which its next messages show.
  #tokens() {
    const nextTurn = new Map();
    const tokens = [];
    for (const message of this.messages.toReversed()) {
      if (message.kind === "token") {
        tokens.push({ ...message, passedOn: nextTurn.get(message.target) ?? Infinity });
      }
      if (message.source === message.origin) nextTurn.set(message.source, message.sent);
    }
    return tokens;
  }

  // The stretches between events. A silence is cut down to the length of a hop.
  #steps() {
    const events = [
      ...this.messages.flatMap((m) => [[m.sent, 1], [m.received, -1]]),
      ...this.changes.map((change) => [change.time, 0]),
    ].sort((a, b) => a[0] - b[0]);
    const steps = [];
    let flying = 0;
    events.forEach(([from, delta], index) => {
      flying += delta;
      const next = events[index + 1]?.[0] ?? Infinity;
      if (next - from <= SAME_INSTANT) return;
      steps.push({ from, to: flying ? next : Math.min(next, from + this.typicalHop) });
    });
    return steps;
  }
}
