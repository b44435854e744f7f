// Where the cells lie, and which are near which. A hexagon's radius is 1.

const DIRECTIONS = [[-1, 0], [0, -1], [1, -1], [1, 0], [0, 1], [-1, 1]];

function placedCells(rows) {
  const cells = rows.map(([number, [q, r], name], index) => ({
    index, number, q, r,
    label: name ? `${number} ${name}` : `${number}`,
    x: Math.sqrt(3) * (q + r / 2),
    y: 1.5 * r,
  }));
  const at = new Map(cells.map((cell) => [`${cell.q} ${cell.r}`, cell]));
  for (const cell of cells) {
    cell.adjacent = DIRECTIONS.flatMap(([q, r]) => at.get(`${cell.q + q} ${cell.r + r}`) ?? []);
  }
  return cells;
}

function rings(a, b) {
  const [dq, dr] = [a.q - b.q, a.r - b.r];
  return Math.max(Math.abs(dq), Math.abs(dr), Math.abs(dq + dr));
}

// The least and the greatest of the cells' "x" or "y".
function extent(cells, axis) {
  const places = cells.map((cell) => cell[axis]);
  return [Math.min(...places), Math.max(...places)];
}

function hopsFrom(origin) {
  const hops = new Map([[origin, 0]]);
  for (const [cell, count] of hops) {
    for (const other of cell.adjacent) if (!hops.has(other)) hops.set(other, count + 1);
  }
  return hops;
}

// The two cells, and every cell on a shortest path between them: those that may have relayed.
function between(a, b) {
  const [fromA, fromB] = [hopsFrom(a), hopsFrom(b)];
  const isOnTheWay = (cell) => fromA.get(cell) + fromB.get(cell) === fromA.get(b);
  return [...new Set([a, b, ...[...fromA.keys()].filter(isOnTheWay)])];
}

// In order along the group's longer side, which keeps most links between nearby lines.
function inRow(cells) {
  const [width, height] = ["x", "y"].map((axis) => extent(cells, axis).reduce((a, b) => b - a));
  const [first, second] = width >= height ? ["x", "y"] : ["y", "x"];
  return cells.toSorted((a, b) => a[first] - b[first] || a[second] - b[second]);
}
