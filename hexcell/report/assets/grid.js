// The hexagonal grid at one moment: its cells, and the messages between them.

const ZOOMED_RINGS = 5;

function hexagon(cell, radius, attributes = {}) {
  const corners = [0, 1, 2, 3, 4, 5].map((corner) => {
    const angle = (corner * Math.PI) / 3;
    return [cell.x + radius * Math.sin(angle), cell.y + radius * Math.cos(angle)];
  });
  return svg("polygon", { points: corners.join(" "), ...attributes });
}

function cellLabel(cell) {
  return cell.name ? `${cell.number} ${cell.name}` : `${cell.number}`;
}

class Grid {
  constructor(root, recording, choose) {
    Object.assign(this, { root, recording });
    const { cells, data } = recording;
    this.fullest = Math.max(1, ...data.held.map((channels) => channels.length));
    this.hexagons = cells.map((cell) => hexagon(cell, 1));
    this.labels = cells.map((cell) => svg("text", { x: cell.x, y: cell.y + 0.7 }, cell.number));
    this.marks = svg("g", { class: "marks" });
    this.reach = svg("g", { class: "marks" });
    for (const cell of cells) {
      const shape = this.hexagons[cell.index];
      shape.append(svg("title", {}, `Cell ${cellLabel(cell)}`));
      shape.addEventListener("click", () => choose(cell));
    }
    const layer = svg("g", { class: "cells" }, ...this.hexagons);
    root.append(layer, this.reach, ...this.labels, this.marks);
  }

  // `states` are the chosen channel's, if there is one.
  draw(view, held, states) {
    const { recording } = this;
    this.#frame(recording.cells.filter((c) => !view.zoom || rings(c, view.cell) <= ZOOMED_RINGS));
    this.hexagons.forEach((shape, index) => {
      const share = Math.min(held[index].size / this.fullest, 1);
      shape.setAttribute("fill", `hsl(212 22% ${98 - 16 * share}%)`);
      shape.setAttribute("class", states?.[index] ?? "");
      this.labels[index].classList.toggle("on-dark", states?.[index] === "used");
    });
    const messages = [...recording.inFlight(view.time), ...recording.restingTokens(view.time)];
    const heard = states ? "heard outline" : "heard"; // so that the channel's state shows through
    this.reach.replaceChildren(
      ...recording.heard(view.cell, view.time).map((cell) => hexagon(cell, 0.94, { class: heard })),
      hexagon(view.cell, 0.95, { class: "chosen" }),
    );
    this.marks.replaceChildren(...messages.filter(view.shows).map((m) => this.#message(m, view)));
  }

  #frame(cells) {
    const [[left, width], [top, height]] = ["x", "y"].map((axis) => {
      const places = cells.map((cell) => cell[axis]);
      return [Math.min(...places) - 1.1, Math.max(...places) - Math.min(...places) + 2.2];
    });
    this.root.setAttribute("viewBox", `${left} ${top} ${width} ${height}`);
  }

  #message({ source, target, sent, received, kind, origin }, view) {
    const { colour, shape, size } = lookOf(kind);
    const progress = Math.min((view.time - sent) / (received - sent), 1);
    const angle = (Math.atan2(target.y - source.y, target.x - source.x) * 180) / Math.PI;
    // Kinds keep to lanes of their own, so that those sharing a frame do not hide each other.
    const lane = kind === "token" ? 0 : kind === "status" ? 0.13 : -0.2;
    const x = progress * Math.sqrt(3);
    const attributes = {
      class: `message ${kind}`,
      color: colour,
      opacity: kind === "status" && origin !== view.cell ? 0.3 : 1,
      transform: `translate(${source.x} ${source.y}) rotate(${angle}) translate(0 ${lane})`,
    };
    return svg("g", attributes,
      progress < 1 ? svg("line", { x2: x }) : "",
      svg("path", { d: shape, transform: `translate(${x}) scale(${size})` }));
  }
}
