// Shows a diagram in a box that scrolls, and follows the present moment down it.

const HEAD = 36;

class Sequence {
  constructor(box, recording, { seek, choose }) {
    Object.assign(this, { box, recording, choose });
    [this.heads, this.body] = box.children;
    [this.lines, this.pieces] = [svg("g", {}), svg("g", {})];
    this.veil = svg("rect", { class: "veil", width: "100%" });
    this.present = svg("line", { class: "present", x2: "100%" });
    this.body.append(this.lines, this.pieces, this.veil, this.present);
    this.body.addEventListener("click", ({ clientY }) => {
      seek(this.diagram.axis.time(clientY - this.body.getBoundingClientRect().top));
    });
    box.addEventListener("scroll", () => this.#fill());
  }

  // `view.key` changes whenever the choice of lines or messages does.
  draw(view) {
    const key = `${view.key} ${this.box.clientWidth}`;
    const isNew = key !== this.key;
    if (isNew) this.#lay(view);
    this.key = key;
    for (const [cell, head] of this.headOf) {
      const kinds = view.lasting.flatMap(({ kind, cells }) => (cells.includes(cell) ? kind : []));
      head.setAttribute("class", ["cell", ...kinds, cell === view.cell ? "own" : ""].join(" "));
    }
    const y = this.diagram.axis.y(view.time);
    filled(this.veil, { y, height: Math.max(this.diagram.height - y, 0) });
    filled(this.present, { y1: y, y2: y });
    this.#follow(y, isNew);
    this.#fill();
  }

  #lay(view) {
    const space = { width: this.box.clientWidth, height: this.box.clientHeight - HEAD };
    this.diagram = new Diagram(this.recording, view, space);
    const { x, width, height } = this.diagram;
    filled(this.heads, { width, height: HEAD });
    filled(this.body, { width, height });
    this.headOf = new Map([...x].map(([cell, x]) => [cell, this.#head(cell, x)]));
    this.heads.replaceChildren(...this.headOf.values());
    this.lines.replaceChildren(
      ...[...x.values()].map((x) => svg("line", { class: "lifeline", x1: x, x2: x, y2: "100%" })),
    );
    this.box.scrollLeft = (x.get(view.cell) ?? 0) - this.box.clientWidth / 2;
    this.page = null;
  }

  #head(cell, x) {
    const head = svg("g", {},
      svg("title", {}, `Cell ${cell.label}`),
      hexagon({ x, y: HEAD / 2 }, 15),
      svg("text", { x, y: HEAD / 2 + 4 }, cell.number));
    head.addEventListener("click", () => this.choose(cell));
    return head;
  }

  // After a leap, most of the box shows what led up to the present.
  #follow(y, isNew) {
    const { box } = this;
    const room = box.clientHeight - HEAD;
    const leapt = isNew || y < box.scrollTop || y > box.scrollTop + room;
    box.scrollTop = clamp(leapt ? 0 : box.scrollTop, y - 0.7 * room, y - 0.1 * room);
  }

  // A recording may have tens of thousands of pieces, so only those near the box are drawn.
  #fill() {
    const size = this.box.clientHeight;
    const page = Math.floor(this.box.scrollTop / size);
    if (page === this.page) return;
    this.page = page;
    const isNear = ({ top, bottom }) => bottom > (page - 0.5) * size && top < (page + 2.5) * size;
    this.pieces.replaceChildren(...this.diagram.pieces.filter(isNear).map(({ draw }) => draw()));
  }
}
